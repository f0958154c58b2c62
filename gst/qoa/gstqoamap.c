#include "gstqoamap.h"

#include "common/gstquiteoktime.h"

typedef struct {
  GstQoaPlace start;
  QokQoaFrame frame;
  guint64 count;
} Run;

GstClockTime
gst_qoa_place_time (const GstQoaPlace *place)
{
  return place->epoch + (place->rate ? gst_quiteok_time_of (place->sample, place->rate) : 0);
}

GstQoaPlace
gst_qoa_place_after (GstQoaPlace place, const QokQoaFrame *frame, guint64 count)
{
  if (place.rate != frame->rate)
    place = (GstQoaPlace){ place.offset, gst_qoa_place_time (&place), 0, frame->rate };
  place.offset += count * frame->size;
  place.sample += count * frame->samples;
  return place;
}

GstQoaMap *
gst_qoa_map_new (void)
{
  return g_array_new (FALSE, FALSE, sizeof (Run));
}

static Run *
run_at (const GstQoaMap *map, guint index)
{
  return &g_array_index (map, Run, index);
}

GstQoaPlace
gst_qoa_map_end (const GstQoaMap *map)
{
  const Run *last = map->len > 0 ? run_at (map, map->len - 1) : NULL;

  return last ? gst_qoa_place_after (last->start, &last->frame, last->count) : (GstQoaPlace){ 0 };
}

void
gst_qoa_map_add (GstQoaMap *map, GstQoaPlace place, const QokQoaFrame *frame, guint64 count)
{
  const guint64 end = gst_qoa_map_end (map).offset;
  Run *last = map->len > 0 ? run_at (map, map->len - 1) : NULL;
  const Run run = { gst_qoa_place_after (place, frame, 0), *frame, count };

  if (place.offset < end)
    return;
  if (last && place.offset == end && last->frame.rate == frame->rate &&
      last->frame.samples == frame->samples && last->frame.size == frame->size)
    last->count += count;
  else
    g_array_append_val (map, run);
}

static guint64
offset_of (const GstQoaPlace *place)
{
  return place->offset;
}

/* The last run whose start has at most that `value`, or else the first. */
static const Run *
find_run (const GstQoaMap *map, guint64 (*value_of) (const GstQoaPlace *), guint64 value)
{
  guint low = 0;

  for (guint high = map->len; high - low > 1;) {
    const guint middle = low + (high - low) / 2;

    if (value_of (&run_at (map, middle)->start) <= value)
      low = middle;
    else
      high = middle;
  }
  return run_at (map, low);
}

GstQoaPlace
gst_qoa_map_find_offset (const GstQoaMap *map, guint64 offset)
{
  const Run *run = find_run (map, offset_of, offset);
  const guint64 bytes = offset - MIN (offset, run->start.offset);

  return gst_qoa_place_after (
      run->start, &run->frame, MIN ((bytes + run->frame.size / 2) / run->frame.size, run->count));
}

GstQoaPlace
gst_qoa_map_find_time (const GstQoaMap *map, GstClockTime time)
{
  const Run *run = find_run (map, gst_qoa_place_time, time);
  const guint64 sample =
      gst_quiteok_sample_at (time - MIN (time, run->start.epoch), run->frame.rate);
  const guint64 frames = (sample - MIN (sample, run->start.sample)) / run->frame.samples;

  return gst_qoa_place_after (run->start, &run->frame, MIN (frames, run->count - 1));
}
