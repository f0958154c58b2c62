#include "qov_plain.h"

#include "check.h"
#include "common/bytes.h"
#include "qov/format.h"

static uint32_t
pixel_of (int red, int green, int blue, uint32_t alpha)
{
  return (uint8_t) red | (uint32_t) (uint8_t) green << 8 | (uint32_t) (uint8_t) blue << 16 |
      (alpha & 0xff000000);
}

static int
channel (uint32_t pixel, int i)
{
  return (int) (pixel >> 8 * i & 255);
}

static int
hash (uint32_t pixel)
{
  return (channel (pixel, 0) * 3 + channel (pixel, 1) * 5 + channel (pixel, 2) * 7 +
             channel (pixel, 3) * 11) %
      64;
}

static bool
within (int value, int low, int high)
{
  return value >= low && value <= high;
}

static bool
takes (Plain *plain, bool fits)
{
  return fits && (!plain->whim || check_random (&plain->whim) % 4);
}

static uint8_t *
put_run (Plain *plain, uint8_t *p, size_t run, bool temporal)
{
  while (run > 0) {
    const bool is_long = temporal && plain->whim && check_random (&plain->whim) % 8 == 0;
    const size_t most = is_long ? 65535 : 62, part = run < most ? run : most;

    if (is_long) {
      *p++ = 0;
      *p++ = (uint8_t) (part >> 8);
    }
    *p++ = (uint8_t) (is_long ? part : 0xbf + part);
    run -= part;
  }
  return p;
}

static uint8_t *
encode_plane (Plain *plain, uint8_t *p, const uint8_t *plane, const uint8_t *previous, size_t count)
{
  int cache[64];
  size_t run = 0;

  memset (cache, -1, sizeof cache);
  for (size_t i = 0; i < count; i++) {
    const bool opens = !previous && i == 0;
    const int value = plane[i], slot = value * 3 % 64;
    const int step = opens ? 255 : value - (previous ? previous[i] : plane[i - 1]);

    if (takes (plain, step == 0)) {
      run++;
      continue;
    }
    p = put_run (plain, p, run, previous);
    run = 0;

    const bool known = cache[slot] == value && (slot || !previous);

    if (takes (plain, known && (!previous || plain->whim || !within (step, -32, 31)))) {
      *p++ = (uint8_t) slot;
    } else if (takes (plain, within (step, -8, 7))) {
      *p++ = (uint8_t) (0x48 + step);
    } else if (takes (plain, within (step, -32, 31))) {
      *p++ = (uint8_t) (0xa0 + step);
    } else {
      *p++ = 0xfe;
      *p++ = (uint8_t) value;
    }
    cache[slot] = value;
  }
  return put_run (plain, p, run, previous);
}

static uint8_t *
put_pixel (Plain *plain, uint8_t *p, uint32_t pixel, uint32_t before, bool temporal)
{
  const int red = channel (pixel, 0) - channel (before, 0),
            green = channel (pixel, 1) - channel (before, 1);
  const int blue = channel (pixel, 2) - channel (before, 2), slot = hash (pixel);
  const bool same_alpha = channel (pixel, 3) == channel (before, 3);
  const bool near = same_alpha && within (green, -32, 31) && within (red - green, -8, 7) &&
      within (blue - green, -8, 7);
  const bool known = plain->colors[slot] == pixel && (slot || !temporal);

  if (takes (plain, known && (!temporal || plain->whim || !near))) {
    *p++ = (uint8_t) slot;
  } else if (takes (plain,
                 same_alpha && within (red, -2, 1) && within (green, -2, 1) &&
                     within (blue, -2, 1))) {
    *p++ = (uint8_t) (0x40 + (red + 2) * 16 + (green + 2) * 4 + blue + 2);
  } else if (takes (plain, near)) {
    *p++ = (uint8_t) (0xa0 + green);
    *p++ = (uint8_t) ((red - green + 8) * 16 + blue - green + 8);
  } else {
    const int channels = takes (plain, same_alpha) ? 3 : 4;

    *p++ = channels == 3 ? 0xfe : 0xff;
    for (int i = 0; i < channels; i++)
      *p++ = (uint8_t) channel (pixel, i);
  }
  plain->colors[slot] = pixel;
  return p;
}

static uint8_t *
encode_rgb (Plain *plain, uint8_t *p, const uint8_t *picture, const uint8_t *previous, size_t count)
{
  uint32_t pixel = 0xff000000;
  size_t run = 0;

  for (size_t i = 0; i < count; i++) {
    const uint32_t before = previous ? qok_read_le32 (previous + 4 * i) : pixel;

    pixel = qok_read_le32 (picture + 4 * i);
    if (takes (plain, pixel == before)) {
      run++;
      continue;
    }
    p = put_pixel (plain, put_run (plain, p, run, previous), pixel, before, previous);
    run = 0;
  }
  return put_run (plain, p, run, previous);
}

size_t
plain_encode (Plain *plain, const uint8_t *picture, const uint8_t *previous, uint8_t *frame)
{
  const QovShape shape = qov_shape (&plain->format);
  uint8_t *p = frame + QOK_QOV_FRAME_HEADER_SIZE;

  if (!previous)
    memset (plain->colors, 0, sizeof plain->colors);
  for (size_t i = 0, at = 0; i < (size_t) shape.count; i++) {
    const size_t count = shape.plane[i].width * shape.plane[i].height;

    p = (shape.yuv ? encode_plane : encode_rgb) (
        plain, p, picture + at, previous ? previous + at : NULL, count);
    at += count;
  }
  memcpy (p, QOV_END_MARKER, QOV_END_MARKER_SIZE);
  p += QOV_END_MARKER_SIZE;
  frame[0] = previous ? QOK_QOV_P_FRAME : QOK_QOV_KEYFRAME;
  frame[1] = shape.yuv;
  qok_write_be32 (frame + 2, (uint32_t) (p - frame - QOK_QOV_FRAME_HEADER_SIZE));
  qok_write_be32 (frame + 6, 0);
  return (size_t) (p - frame);
}

static const uint8_t *
decode_plane (const uint8_t *p, uint8_t *plane, size_t count, bool temporal)
{
  uint8_t cache[64] = { 0 }, value = 0;

  for (size_t i = 0; i < count;) {
    const int op = *p++;

    if (op == 0 && temporal) {
      i += qok_read_be16 (p);
      p += 2;
    } else if (op < 0x40) {
      plane[i++] = value = cache[op];
    } else if (within (op, 0xc0, 0xfd)) {
      for (int k = 0; !temporal && k < op - 0xbf; k++)
        plane[i + k] = value;
      i += op - 0xbf;
    } else {
      if (op == 0xfe)
        value = *p++;
      else
        value = (uint8_t) ((temporal ? plane[i] : value) + op - (op < 0x80 ? 0x48 : 0xa0));
      plane[i++] = cache[value * 3 % 64] = value;
    }
  }
  return p;
}

static void
decode_rgb (Plain *plain, const uint8_t *p, uint8_t *picture, size_t count, bool temporal)
{
  uint32_t pixel = 0xff000000;

  for (size_t i = 0; i < count;) {
    const int op = *p++;

    if (op == 0 && temporal) {
      i += qok_read_be16 (p);
      p += 2;
      continue;
    }
    if (within (op, 0xc0, 0xfd)) {
      for (int k = 0; !temporal && k < op - 0xbf; k++)
        qok_write_le32 (picture + 4 * (i + k), pixel);
      i += op - 0xbf;
      continue;
    }

    const uint32_t before = temporal ? qok_read_le32 (picture + 4 * i) : pixel;
    const int red = channel (before, 0), green = channel (before, 1), blue = channel (before, 2);

    if (op < 0x40) {
      pixel = plain->colors[op];
    } else if (op < 0x80) {
      pixel = pixel_of (
          red + (op >> 4 & 3) - 2, green + (op >> 2 & 3) - 2, blue + (op & 3) - 2, before);
    } else if (op < 0xc0) {
      pixel = pixel_of (
          red + op - 0xa8 + (*p >> 4), green + op - 0xa0, blue + op - 0xa8 + (*p & 15), before);
      p++;
    } else {
      pixel = pixel_of (p[0], p[1], p[2], op == 0xff ? (uint32_t) p[3] << 24 : before);
      p += op == 0xff ? 4 : 3;
    }
    if (op >= 0x40 || !temporal)
      plain->colors[hash (pixel)] = pixel;
    qok_write_le32 (picture + 4 * i++, pixel);
  }
}

void
plain_decode (Plain *plain, const uint8_t *frame, uint8_t *picture, const uint8_t *previous)
{
  const QovShape shape = qov_shape (&plain->format);
  const bool temporal = frame[0] != QOK_QOV_KEYFRAME;
  const uint8_t *p = frame + QOK_QOV_FRAME_HEADER_SIZE;

  if (temporal)
    memcpy (picture, previous, qok_qov_picture_size (&plain->format));
  else
    memset (plain->colors, 0, sizeof plain->colors);
  for (int i = 0; i < shape.count; i++) {
    const size_t count = shape.plane[i].width * shape.plane[i].height;

    if (shape.yuv)
      p = decode_plane (p, picture, count, temporal);
    else
      decode_rgb (plain, p, picture, count, temporal);
    picture += count;
  }
}
