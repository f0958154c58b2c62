/* Numbers of @size bytes at any address. GStreamer's macros make unaligned accesses. */
#pragma once

#include <glib.h>

static inline guint64
big_endian_read (const guint8 *data, gsize size)
{
  guint64 value = 0;

  for (gsize i = 0; i < size; i++)
    value = value << 8 | data[i];
  return value;
}

static inline void
big_endian_write (guint8 *data, gsize size, guint64 value)
{
  for (gsize i = size; i-- > 0; value >>= 8)
    data[i] = (guint8) value;
}
