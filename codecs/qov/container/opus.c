#include "qov/container/opus.h"

#define MAX_FRAME_SIZE 1275
#define MAX_SAMPLES 5760

enum {
  ONE_FRAME,
  TWO_EQUAL_FRAMES,
  TWO_FRAMES,
  COUNTED_FRAMES
};

static uint32_t
frame_samples (unsigned config)
{
  static const uint16_t silk[] = { 480, 960, 1920, 2880 };

  return config < 12 ? silk[config % 4] : config < 16 ? 480u << config % 2 : 120u << config % 4;
}

/* Takes a byte off the front. */
static bool
take (QokBytes *rest, size_t *byte)
{
  if (rest->size == 0)
    return false;
  *byte = *rest->data++;
  rest->size--;
  return true;
}

static bool
drop_tail (QokBytes *rest, size_t size)
{
  if (size > rest->size)
    return false;
  rest->size -= size;
  return true;
}

static bool
drop_padding (QokBytes *rest)
{
  size_t byte = 255;

  while (byte == 255)
    if (!take (rest, &byte) || !drop_tail (rest, byte == 255 ? 254 : byte))
      return false;
  return true;
}

/* Takes a frame's length off the front, and as many bytes off the end. */
static bool
drop_sized_frame (QokBytes *rest)
{
  size_t low, high = 0;

  return take (rest, &low) && (low < 252 || take (rest, &high)) && drop_tail (rest, low + 4 * high);
}

uint32_t
qov_opus_samples (QokBytes packet)
{
  size_t toc, counter = 0;

  if (!take (&packet, &toc) || (toc % 4 == COUNTED_FRAMES && !take (&packet, &counter)) ||
      (counter & 0x40 && !drop_padding (&packet)))
    return 0;

  const size_t count = toc % 4 == COUNTED_FRAMES ? counter & 0x3f : 1 + (toc % 4 != ONE_FRAME);
  const size_t sized = toc % 4 == TWO_FRAMES || counter & 0x80 ? count - 1 : 0;
  const uint32_t samples = (uint32_t) count * frame_samples ((unsigned) toc >> 3);

  if (count == 0 || samples > MAX_SAMPLES)
    return 0;
  for (size_t i = 0; i < sized; i++)
    if (!drop_sized_frame (&packet))
      return 0;

  const size_t equal = count - sized;

  return packet.size % equal == 0 && packet.size / equal <= MAX_FRAME_SIZE ? samples : 0;
}
