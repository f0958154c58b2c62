#include "gstquiteoklooper.h"

#include <string.h>

void
gst_quiteok_looper_clear (GstQuiteokLooper *looper)
{
  g_clear_pointer (&looper->audio, g_byte_array_unref);
  looper->start = looper->end = 0;
}

void
gst_quiteok_looper_set (GstQuiteokLooper *looper, guint start, guint end, guint sample_size)
{
  gst_quiteok_looper_clear (looper);
  *looper = (GstQuiteokLooper) { start, end, sample_size, g_byte_array_new () };
}

static guint64
kept_end (const GstQuiteokLooper *looper)
{
  return looper->start + looper->audio->len / looper->sample_size;
}

guint64
gst_quiteok_looper_extra (const GstQuiteokLooper *looper, gint loops)
{
  const guint64 length = looper->end - looper->start;

  return length > 0 && loops < 0 ? GST_QUITEOK_LOOPER_ENDLESS : length * MAX (loops, 0);
}

guint64
gst_quiteok_looper_source (const GstQuiteokLooper *looper, gint loops, guint64 output)
{
  const guint64 extra = gst_quiteok_looper_extra (looper, loops);

  if (extra == 0)
    return output;
  if (output >= looper->end && output - looper->end >= extra)
    return output - extra;
  /* It is the loop's last sample that sets off the repeats. */
  return MIN (MIN (output, kept_end (looper)), looper->end - 1);
}

void
gst_quiteok_looper_keep (
    GstQuiteokLooper *looper, guint64 position, const guint8 *audio, gsize count)
{
  const guint64 from = kept_end (looper), to = MIN (position + count, looper->end);

  if (position <= from && from < to)
    g_byte_array_append (looper->audio, audio + (from - position) * looper->sample_size,
        (to - from) * looper->sample_size);
}

gboolean
gst_quiteok_looper_is_ready (const GstQuiteokLooper *looper)
{
  return kept_end (looper) == looper->end;
}

void
gst_quiteok_looper_fill (const GstQuiteokLooper *looper, guint64 first, guint8 *audio, gsize count)
{
  gsize from = first % (looper->end - looper->start) * looper->sample_size;

  for (gsize left = count * looper->sample_size; left > 0; from = 0) {
    const gsize size = MIN (left, looper->audio->len - from);

    memcpy (audio, looper->audio->data + from, size);
    audio += size;
    left -= size;
  }
}
