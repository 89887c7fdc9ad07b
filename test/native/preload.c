/*
 * Loaded with LD_PRELOAD, this stands in for the kernel's spidev, i2c-dev and sysfs GPIO. It only carries calls: an open
 * device is a connection to the Unix socket $BOARD_ROOT/socket, where test/support/native.js applies the rules. Paths of
 * such devices are looked up under $BOARD_ROOT, so a real device is never touched.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/spi/spidev.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

enum { OPEN, READ, WRITE, IOCTL };
enum { MAX_FILES = 1024, MAX_PAYLOAD = 32768 };

struct request {
  uint32_t length, operation, argument;
  uint32_t late_ns; /* how much longer than on a board the previous call took */
  uint64_t start_ns;
};

struct reply {
  uint32_t length;
  int32_t result; /* or a negative errno */
  uint64_t end_ns;
};

static struct file {
  ino_t inode;
  uint32_t late_ns;
  pthread_mutex_t lock;
} files[MAX_FILES];

int ioctl(int fd, unsigned long request, ...);

#define REAL(name)                                                                                                     \
  ({                                                                                                                   \
    static __typeof__(name) *real;                                                                                     \
    real ? real : (real = dlsym(RTLD_NEXT, #name));                                                                    \
  })

static int fail(int error) {
  errno = error;
  return -1;
}

static int starts_with(const char *path, const char *prefix) {
  return path && strncmp(path, prefix, strlen(prefix)) == 0;
}

static int is_bus(const char *path) { return starts_with(path, "/dev/spidev") || starts_with(path, "/dev/i2c-"); }
static int is_gpio(const char *path) { return starts_with(path, "/sys/class/gpio"); }

static const char *on_board(const char *path) {
  static __thread char moved[PATH_MAX];
  if (!is_bus(path) && !is_gpio(path)) return path;
  snprintf(moved, sizeof moved, "%s%s", getenv("BOARD_ROOT"), path);
  return moved;
}

/* libuv closes files without the C library, so a number may since have gone to another file. The inode tells. */
static int is_ours(int fd) {
  struct stat status;
  if (fd < 0 || fd >= MAX_FILES || !files[fd].inode) return 0;
  return fstat(fd, &status) == 0 && S_ISSOCK(status.st_mode) && status.st_ino == files[fd].inode;
}

static uint64_t now_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000ull + now.tv_nsec;
}

static void sleep_until(uint64_t end_ns) {
  static __thread int precise;
  if (!precise) precise = prctl(PR_SET_TIMERSLACK, 1) == 0;
  struct timespec end = {end_ns / 1000000000, end_ns % 1000000000};
  while (now_ns() < end_ns) clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL);
}

static int receive_all(int fd, void *bytes, size_t length) {
  for (size_t done = 0; done < length;) {
    ssize_t count = recv(fd, (char *)bytes + done, length - done, 0);
    if (count > 0) done += count;
    else if (count == 0 || errno != EINTR) return 0;
  }
  return 1;
}

/* Makes one call to the board, and returns when a real board would. */
static int call(int fd, uint32_t operation, uint32_t argument, const void *sent, size_t length, void *received) {
  if (length > MAX_PAYLOAD) return fail(EMSGSIZE);
  struct file *file = &files[fd];
  pthread_mutex_lock(&file->lock);
  struct request request = {length, operation, argument, file->late_ns, now_ns()};
  struct iovec parts[] = {{&request, sizeof request}, {(void *)sent, length}};
  struct reply reply;
  int sound = sendmsg(fd, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, MSG_NOSIGNAL) > 0 &&
              receive_all(fd, &reply, sizeof reply) && receive_all(fd, received, reply.length);
  if (sound) {
    sleep_until(reply.end_ns);
    file->late_ns = now_ns() - reply.end_ns;
  }
  pthread_mutex_unlock(&file->lock);
  if (!sound) return fail(ESHUTDOWN);
  return reply.result < 0 ? fail(-reply.result) : reply.result;
}

static int open_on_board(const char *path) {
  struct sockaddr_un address = {AF_UNIX, ""};
  snprintf(address.sun_path, sizeof address.sun_path, "%s/socket", getenv("BOARD_ROOT"));
  struct stat status;
  int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return -1;
  if (fd >= MAX_FILES) errno = EMFILE;
  else if (connect(fd, (struct sockaddr *)&address, sizeof address) == 0 && fstat(fd, &status) == 0) {
    files[fd] = (struct file){status.st_ino, 0, PTHREAD_MUTEX_INITIALIZER};
    if (call(fd, OPEN, 0, path, strlen(path), NULL) == 0) return fd;
  }
  int error = errno;
  close(fd);
  return fail(error);
}

/* Sends the transfers and then all their bytes; gets all the bytes that came back. */
static int spi_message(int fd, unsigned long request, const struct spi_ioc_transfer *transfers) {
  uint8_t sent[MAX_PAYLOAD], received[MAX_PAYLOAD];
  size_t length = _IOC_SIZE(request), count = length / sizeof *transfers;
  memcpy(sent, transfers, length);
  for (size_t i = 0; i < count; length += transfers[i++].len) {
    if (transfers[i].len > MAX_PAYLOAD - length) return fail(EMSGSIZE);
    if (transfers[i].tx_buf) memcpy(sent + length, (void *)(uintptr_t)transfers[i].tx_buf, transfers[i].len);
    else memset(sent + length, 0, transfers[i].len);
  }
  int result = call(fd, IOCTL, request, sent, length, received);
  for (size_t i = 0, offset = 0; result >= 0 && i < count; offset += transfers[i++].len) {
    if (transfers[i].rx_buf) memcpy((void *)(uintptr_t)transfers[i].rx_buf, received + offset, transfers[i].len);
  }
  return result;
}

static int smbus(int fd, const struct i2c_smbus_ioctl_data *transfer) {
  uint8_t sent[3 + sizeof(union i2c_smbus_data)] = {transfer->read_write, transfer->command, transfer->size};
  if (transfer->data) memcpy(sent + 3, transfer->data, sizeof *transfer->data);
  return call(fd, IOCTL, I2C_SMBUS, sent, sizeof sent, transfer->data);
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  if (!is_ours(fd)) return REAL(ioctl)(fd, request, argument);
  if (request == I2C_SMBUS) return smbus(fd, argument);
  if (_IOC_TYPE(request) != SPI_IOC_MAGIC) return call(fd, IOCTL, request, &argument, sizeof argument, NULL);
  if (_IOC_NR(request) == 0) return spi_message(fd, request, argument);
  return call(fd, IOCTL, request, argument, _IOC_SIZE(request), argument);
}

int open64(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  mode_t mode = va_arg(rest, mode_t);
  va_end(rest);
  if (is_bus(path) || (is_gpio(path) && (flags & O_ACCMODE) != O_RDONLY)) return open_on_board(path);
  return REAL(open64)(on_board(path), flags, mode);
}

ssize_t read(int fd, void *bytes, size_t length) {
  return is_ours(fd) ? call(fd, READ, length, NULL, 0, bytes) : REAL(read)(fd, bytes, length);
}

ssize_t pread64(int fd, void *bytes, size_t length, off64_t offset) {
  return is_ours(fd) ? call(fd, READ, length, NULL, 0, bytes) : REAL(pread64)(fd, bytes, length, offset);
}

ssize_t write(int fd, const void *bytes, size_t length) {
  return is_ours(fd) ? call(fd, WRITE, 0, bytes, length, NULL) : REAL(write)(fd, bytes, length);
}

ssize_t pwrite64(int fd, const void *bytes, size_t length, off64_t offset) {
  return is_ours(fd) ? call(fd, WRITE, 0, bytes, length, NULL) : REAL(pwrite64)(fd, bytes, length, offset);
}

/* The board decides who may use a bus, because file modes would not stop root. */
int access(const char *path, int mode) {
  if (!is_bus(path) || mode == F_OK) return REAL(access)(on_board(path), mode);
  int fd = open_on_board(path);
  return fd < 0 ? -1 : close(fd);
}

ssize_t readlink(const char *path, char *target, size_t size) { return REAL(readlink)(on_board(path), target, size); }

int scandir64(const char *path, struct dirent64 ***names, int (*filter)(const struct dirent64 *),
              int (*compare)(const struct dirent64 **, const struct dirent64 **)) {
  return REAL(scandir64)(on_board(path), names, filter, compare);
}

/* libuv's stat is a bare statx system call. */
long syscall(long number, ...) {
  long a[6];
  va_list rest;
  va_start(rest, number);
  for (int i = 0; i < 6; i++) a[i] = va_arg(rest, long);
  va_end(rest);
  if (number == SYS_statx) a[1] = (long)on_board((const char *)a[1]);
  return REAL(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
}
