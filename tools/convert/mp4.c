#include "mp4.h"

#include "big_endian.h"
#include "elements.h"

#define BOX_HEADER_SIZE 8
#define VERSION_SIZE 4             /* with the flags */
#define TRACK_HEADER_FIXED_SIZE 28 /* before its matrix, but for three times */

/* The contents of a box, or a row of boxes. One that is missing is empty. */
typedef struct {
  guint8 *data;
  gsize size;
} Box;

/* Takes the boxes off the front of @row up to the first of that @type, and returns that. */
static Box
next_box (Box *row, const char *type)
{
  while (row->size >= BOX_HEADER_SIZE) {
    guint8 *header = row->data;
    const gsize size = big_endian_read (header, 4);

    if (size < BOX_HEADER_SIZE || size > row->size)
      break;
    *row = (Box) { header + size, row->size - size };
    if (memcmp (header + 4, type, 4) == 0)
      return (Box) { header + BOX_HEADER_SIZE, size - BOX_HEADER_SIZE };
  }
  return (Box) { 0 };
}

static Box
find_box (Box row, const char *type)
{
  return next_box (&row, type);
}

/* The bytes in each time that @box holds. */
static gsize
time_size (Box box)
{
  return box.size > 0 && box.data[0] == 1 ? 8 : 4;
}

/* 0 for a field that is cut off or negative. */
static guint64
read_field (Box box, gsize offset, gsize size)
{
  if (offset + size > box.size || box.data[offset] & 0x80)
    return 0;
  return big_endian_read (box.data + offset, size);
}

/* In mvhd and mdhd, it follows two dates, and the duration follows it. */
static gsize
timescale_offset (Box header)
{
  return VERSION_SIZE + 2 * time_size (header);
}

/* The latest point at which an edit enters the track, in units of the movie's @timescale. */
static guint64
latest_edit (Box track, guint64 timescale)
{
  const Box edits = find_box (find_box (track, "edts"), "elst");
  const Box header = find_box (find_box (track, "mdia"), "mdhd");
  const guint64 own_timescale = read_field (header, timescale_offset (header), 4);
  const gsize size = time_size (edits);
  guint64 latest = 0;

  /* After their count, each has a duration, that point, and a rate. */
  for (gsize at = VERSION_SIZE + 4; at < edits.size; at += 2 * size + 4)
    latest = MAX (latest, read_field (edits, at + size, size));
  return own_timescale ? gst_util_uint64_scale_ceil (latest, timescale, own_timescale) : 0;
}

/* The edit lists still end each track. */
static void
lengthen (Box movie)
{
  const Box header = find_box (movie, "mvhd");
  const gsize at = timescale_offset (header), size = time_size (header);
  const guint64 timescale = read_field (header, at, 4);
  const guint64 duration = read_field (header, at + 4, size);
  guint64 skipped = 0;

  for (Box track; (track = next_box (&movie, "trak")).data;)
    skipped = MAX (skipped, latest_edit (track, timescale));
  if (duration > 0 && skipped <= G_MAXINT32)
    big_endian_write (header.data + at + 4, size, duration + skipped);
}

/* Whether the first video track is mirrored about its rising diagonal. */
static gboolean
is_transverse (Box movie)
{
  /* The first five of the matrix's numbers, in 16.16: 0, -1, 0, -1 and 0. */
  static const guint8 transverse[20] = { [4] = 0xff, 0xff, [12] = 0xff, 0xff };

  for (Box track; (track = next_box (&movie, "trak")).data;) {
    const Box header = find_box (track, "tkhd");
    const gsize matrix = TRACK_HEADER_FIXED_SIZE + 3 * time_size (header);

    if (find_box (find_box (find_box (track, "mdia"), "minf"), "vmhd").data)
      return matrix + sizeof transverse <= header.size &&
          memcmp (header.data + matrix, transverse, sizeof transverse) == 0;
  }
  return FALSE;
}

static GstPadProbeReturn
add_orientation (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstTagList *tags = probe_edit_tags (info);

  if (tags && gst_tag_list_get_scope (tags) == GST_TAG_SCOPE_STREAM)
    gst_tag_list_add (tags, GST_TAG_MERGE_KEEP, GST_TAG_IMAGE_ORIENTATION, "flip-rotate-90", NULL);
  return GST_PAD_PROBE_OK;
}

static void
handle_new_pad (GstElement *demuxer, GstPad *pad, gpointer user_data)
{
  if (g_str_equal (GST_PAD_NAME (pad), "video_0"))
    gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, add_orientation, NULL, NULL);
}

/* It pulls the movie box whole. */
static GstPadProbeReturn
watch_reads (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  guint8 header[BOX_HEADER_SIZE];
  GstMapInfo map;

  if (gst_buffer_extract (info->data, 0, header, sizeof header) != sizeof header ||
      memcmp (header + 4, "moov", 4) != 0 ||
      big_endian_read (header, 4) != gst_buffer_get_size (info->data))
    return GST_PAD_PROBE_OK;
  info->data = gst_buffer_make_writable (info->data);
  if (gst_buffer_map (info->data, &map, GST_MAP_READWRITE)) {
    const Box movie = find_box ((Box) { map.data, map.size }, "moov");

    lengthen (movie);
    if (is_transverse (movie))
      g_signal_connect (GST_PAD_PARENT (pad), "pad-added", G_CALLBACK (handle_new_pad), NULL);
    gst_buffer_unmap (info->data, &map);
  }
  return GST_PAD_PROBE_REMOVE;
}

void
mp4_correct_demuxer (GstElement *demuxer)
{
  gst_pad_add_probe (element_sink (demuxer), GST_PAD_PROBE_TYPE_PULL | GST_PAD_PROBE_TYPE_BUFFER,
      watch_reads, NULL, NULL);
}
