#include "matroska.h"

#include "elements.h"

#include <gst/audio/audio.h>

#define PIECES_PER_SECOND 50

#define ID_SEGMENT 0x18538067
#define ID_TRACKS 0x1654ae6b
#define ID_TRACK_ENTRY 0xae
#define ID_VIDEO 0xe0
#define ID_FIELD_ORDER 0x9d
#define FIELD_ORDER_TOP_FIRST 1
#define FIELD_ORDER_BOTTOM_FIRST 6

static gboolean
get_format (GstPad *pad, GstAudioInfo *format)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);

  return caps && gst_audio_info_from_caps (format, caps);
}

static guint64
piece_samples (const GstAudioInfo *format)
{
  return format->rate / PIECES_PER_SECOND + 1;
}

/* Pushes @count samples from @start on: those of @audio, or silence if that is NULL. */
static GstFlowReturn
push_pieces (
    GstPad *pad, const GstAudioInfo *format, GstBuffer *audio, GstClockTime start, guint64 count)
{
  GstFlowReturn flow = GST_FLOW_OK;

  for (guint64 first = 0; first < count && flow == GST_FLOW_OK; first += piece_samples (format)) {
    const guint64 length = MIN (piece_samples (format), count - first);
    const gsize size = length * format->bpf;
    guint8 *data = g_malloc (size);

    if (audio)
      gst_buffer_extract (audio, first * format->bpf, data, size);
    else
      gst_audio_format_info_fill_silence (format->finfo, data, size);

    GstBuffer *piece = gst_buffer_new_wrapped (data, size);

    GST_BUFFER_PTS (piece) = start + GST_FRAMES_TO_CLOCK_TIME (first, format->rate);
    GST_BUFFER_DURATION (piece) = GST_FRAMES_TO_CLOCK_TIME (length, format->rate);
    flow = gst_pad_push (pad, piece);
  }
  return flow;
}

static GstPadProbeReturn
split_buffer (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstBuffer *buffer = info->data;
  GstAudioInfo format;

  if (!get_format (pad, &format) || !GST_BUFFER_PTS_IS_VALID (buffer))
    return GST_PAD_PROBE_OK;

  const guint64 count = gst_buffer_get_size (buffer) / format.bpf;

  if (count <= piece_samples (&format))
    return GST_PAD_PROBE_OK;
  GST_PAD_PROBE_INFO_FLOW_RETURN (info) =
      push_pieces (pad, &format, buffer, GST_BUFFER_PTS (buffer), count);
  gst_buffer_unref (buffer);
  return GST_PAD_PROBE_HANDLED;
}

static GstPadProbeReturn
fill_gap (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstClockTime start, duration;
  GstAudioInfo format;

  if (GST_EVENT_TYPE (info->data) != GST_EVENT_GAP || !get_format (pad, &format))
    return GST_PAD_PROBE_OK;
  gst_event_parse_gap (info->data, &start, &duration);
  if (!GST_CLOCK_TIME_IS_VALID (duration))
    return GST_PAD_PROBE_OK;

  /* Counting from 0 keeps a row of gaps from adding up their rounding. */
  push_pieces (pad, &format, NULL, start,
      GST_CLOCK_TIME_TO_FRAMES (start + duration, format.rate) -
          GST_CLOCK_TIME_TO_FRAMES (start, format.rate));
  return GST_PAD_PROBE_DROP;
}

void
matroska_prepare_audio (GstPad *pad)
{
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_BUFFER, split_buffer, NULL, NULL);
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, fill_gap, NULL, NULL);
}

static GstPadProbeReturn
declare_interlaced (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstCaps *caps;

  if (GST_EVENT_TYPE (info->data) == GST_EVENT_CAPS) {
    gst_event_parse_caps (info->data, &caps);

    g_autoptr (GstCaps) declared = gst_caps_copy (caps);

    gst_caps_set_simple (declared, "interlace-mode", G_TYPE_STRING, "interleaved", NULL);
    gst_event_unref (info->data);
    info->data = gst_event_new_caps (declared);
  }
  return GST_PAD_PROBE_OK;
}

/* Reads an EBML number, with the bit that marks its length. Returns that length, or 0. */
static gsize
read_number (const guint8 *data, const guint8 *end, guint64 *value)
{
  const gsize length = data < end && *data ? 9 - g_bit_storage (*data) : 0;

  if (length > (gsize) (end - data))
    return 0;
  *value = 0;
  for (gsize i = 0; i < length; i++)
    *value = *value << 8 | data[i];
  return length;
}

/* Finds the Video element. Returns its size field if that has 8 bytes and no field order follows.
 */
static guint8 *
find_room (guint8 *data, const guint8 *end)
{
  guint8 *room = NULL;
  guint64 id, size;

  for (gsize id_length, size_length; (id_length = read_number (data, end, &id)) &&
       (size_length = read_number (data + id_length, end, &size));) {
    data += id_length + size_length;
    size ^= G_GUINT64_CONSTANT (1) << 7 * size_length;
    if (id == ID_FIELD_ORDER)
      return NULL;
    if (id == ID_VIDEO && size_length == 8)
      room = data - size_length;
    else if (id != ID_SEGMENT && id != ID_TRACKS && id != ID_TRACK_ENTRY)
      data += MIN (size, (guint64) (end - data));
  }
  return room;
}

/* A size field of 5 bytes in place of 8 makes the room, so that nothing else in the file moves. */
static GstPadProbeReturn
add_field_order (GstPad *pad, GstPadProbeInfo *info, gpointer code)
{
  GstMapInfo map;

  if (!GST_BUFFER_FLAG_IS_SET (info->data, GST_BUFFER_FLAG_HEADER))
    return GST_PAD_PROBE_OK;
  info->data = gst_buffer_make_writable (info->data);
  if (!gst_buffer_map (info->data, &map, GST_MAP_READWRITE))
    return GST_PAD_PROBE_OK;

  guint8 *room = find_room (map.data, map.data + map.size);

  if (room) {
    const guint8 element[] = { ID_FIELD_ORDER, 0x81, GPOINTER_TO_INT (code) };
    const guint32 size = GST_READ_UINT32_BE (room + 4) + sizeof element;

    room[0] = 0x08;
    GST_WRITE_UINT32_BE (room + 1, size);
    memcpy (room + 5, element, sizeof element);
  }
  gst_buffer_unmap (info->data, &map);
  return GST_PAD_PROBE_OK;
}

void
matroska_prepare_video (GstElement *muxer, GstPad *pad, GstVideoFieldOrder order)
{
  const int code = order == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST ? FIELD_ORDER_TOP_FIRST
                                                                  : FIELD_ORDER_BOTTOM_FIRST;

  if (order == GST_VIDEO_FIELD_ORDER_UNKNOWN)
    return;
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, declare_interlaced, NULL, NULL);
  gst_pad_add_probe (element_src (muxer), GST_PAD_PROBE_TYPE_BUFFER, add_field_order,
      GINT_TO_POINTER (code), NULL);
}
