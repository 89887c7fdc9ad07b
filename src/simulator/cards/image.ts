import type { CardImage } from '../../core/card-image';

/** Lays a card file over factory content, which stays wherever the file does not know a byte. */
export function loadImage(memory: Buffer, image: CardImage): void {
  image.memory.subarray(0, memory.length).forEach((byte, offset) => {
    if (image.known[offset]) memory[offset] = byte;
  });
}
