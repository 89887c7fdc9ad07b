const POLL_MS = 500;
const RETRY_MS = 5000;

/** Calls `refresh`, which gives whether it worked, again and again. No timer runs while the element is hidden. */
export function whileVisible(content: JQuery, refresh: () => Promise<boolean>): void {
  let isOnScreen = false;
  let isPolling = false;

  async function poll(): Promise<void> {
    if (isPolling) return;
    isPolling = true;
    while (isOnScreen && !document.hidden) {
      const waitMs = (await refresh()) ? POLL_MS : RETRY_MS;
      await new Promise((resolve) => setTimeout(resolve, waitMs));
    }
    isPolling = false;
  }

  new IntersectionObserver((entries) => {
    isOnScreen = entries[entries.length - 1].isIntersecting;
    void poll();
  }).observe(content[0]);
  document.addEventListener('visibilitychange', () => void poll());
}

/** Answers can overtake each other. A request that went through this gives undefined if a later one was made. */
export function latestOnly(): <T>(request: Promise<T>) => Promise<T | undefined> {
  let latest: Promise<unknown>;
  return async (request) => {
    latest = request;
    await Promise.allSettled([request]);
    return latest === request ? request : undefined;
  };
}
