#include "gstqoaindex.h"

#include "common/gstquiteoktime.h"

typedef struct {
  GstQoaPosition start;
  QokQoaFrame frame;
  guint64 count;
} Run;

GstClockTime
gst_qoa_position_time (const GstQoaPosition *position)
{
  return position->epoch +
      (position->rate ? gst_quiteok_time_of (position->sample, position->rate) : 0);
}

GstQoaPosition
gst_qoa_position_after (GstQoaPosition position, const QokQoaFrame *frame, guint64 count)
{
  if (position.rate != frame->rate)
    position =
        (GstQoaPosition) { position.offset, gst_qoa_position_time (&position), 0, frame->rate };
  position.offset += count * frame->size;
  position.sample += count * frame->samples;
  return position;
}

GstQoaIndex *
gst_qoa_index_new (void)
{
  return g_array_new (FALSE, FALSE, sizeof (Run));
}

static Run *
run_at (const GstQoaIndex *index, guint i)
{
  return &g_array_index (index, Run, i);
}

GstQoaPosition
gst_qoa_index_end (const GstQoaIndex *index)
{
  const Run *last = index->len > 0 ? run_at (index, index->len - 1) : NULL;

  return last ? gst_qoa_position_after (last->start, &last->frame, last->count)
              : (GstQoaPosition) { 0 };
}

void
gst_qoa_index_add (
    GstQoaIndex *index, GstQoaPosition position, const QokQoaFrame *frame, guint64 count)
{
  const guint64 end = gst_qoa_index_end (index).offset;
  Run *last = index->len > 0 ? run_at (index, index->len - 1) : NULL;
  const Run run = { gst_qoa_position_after (position, frame, 0), *frame, count };

  if (position.offset < end)
    return;
  if (last && position.offset == end && last->frame.rate == frame->rate &&
      last->frame.samples == frame->samples && last->frame.size == frame->size)
    last->count += count;
  else
    g_array_append_val (index, run);
}

static guint64
offset_of (const GstQoaPosition *position)
{
  return position->offset;
}

/* The last run whose start has at most that `value`, or else the first. */
static const Run *
find_run (const GstQoaIndex *index, guint64 (*value_of) (const GstQoaPosition *), guint64 value)
{
  guint low = 0;

  for (guint high = index->len; high - low > 1;) {
    const guint middle = low + (high - low) / 2;

    if (value_of (&run_at (index, middle)->start) <= value)
      low = middle;
    else
      high = middle;
  }
  return run_at (index, low);
}

GstQoaPosition
gst_qoa_index_find_offset (const GstQoaIndex *index, guint64 offset)
{
  const Run *run = find_run (index, offset_of, offset);
  const guint64 bytes = offset - MIN (offset, run->start.offset);

  return gst_qoa_position_after (
      run->start, &run->frame, MIN ((bytes + run->frame.size / 2) / run->frame.size, run->count));
}

GstQoaPosition
gst_qoa_index_find_time (const GstQoaIndex *index, GstClockTime time)
{
  const Run *run = find_run (index, gst_qoa_position_time, time);
  const guint64 sample =
      gst_quiteok_sample_at (time - MIN (time, run->start.epoch), run->frame.rate);
  const guint64 frames = (sample - MIN (sample, run->start.sample)) / run->frame.samples;

  return gst_qoa_position_after (run->start, &run->frame, MIN (frames, run->count - 1));
}
