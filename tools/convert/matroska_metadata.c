#include "big_endian.h"
#include "elements.h"
#include "matroska.h"

#define VIDEO_KEY "quiteok-video"
/* For interleaved fields. matroskademux knows no others. */
#define FIELD_ORDER_TOP_FIRST 9
#define FIELD_ORDER_BOTTOM_FIRST 14
#define LUMINANCE_UNITS 10000.0 /* in a candela per square meter */

enum {
  ID_SEGMENT = 0x18538067,
  ID_TRACKS = 0x1654ae6b,
  ID_TRACK_ENTRY = 0xae,
  ID_VIDEO = 0xe0,
  ID_FIELD_ORDER = 0x9d,
  ID_COLOUR = 0x55b0,
  ID_MASTERING = 0x55d0,
  ID_LUMINANCE_MAX = 0x55d9,
  ID_LUMINANCE_MIN = 0x55da,
  ID_TAGS = 0x1254c367,
  ID_TAG = 0x7373,
  ID_SIMPLE_TAG = 0x67c8,
  ID_TAG_STRING = 0x4487,
};

typedef struct {
  GstVideoFieldOrder order;
  GstVideoMasteringDisplayInfo mastering;
} Video;

typedef struct {
  guint64 id, size;
  guint8 *size_field, *body;
} Element;

/* Reads an EBML number, with the bit that marks its length. Returns what follows it, or NULL. */
static guint8 *
read_number (guint8 *data, const guint8 *end, guint64 *value)
{
  const gsize length = data && data < end && *data ? 9 - g_bit_storage (*data) : 0;

  if (length == 0 || length > (gsize) (end - data))
    return NULL;
  *value = big_endian_read (data, length);
  return data + length;
}

static gboolean
read_element (guint8 *data, const guint8 *end, Element *element)
{
  element->size_field = read_number (data, end, &element->id);
  element->body = read_number (element->size_field, end, &element->size);
  if (element->body)
    element->size ^= G_GUINT64_CONSTANT (1) << 7 * (element->body - element->size_field);
  return element->body != NULL;
}

static gboolean
is_parent (guint64 id)
{
  return id == ID_SEGMENT || id == ID_TRACKS || id == ID_TRACK_ENTRY || id == ID_VIDEO ||
      id == ID_COLOUR || id == ID_MASTERING || id == ID_TAGS || id == ID_TAG || id == ID_SIMPLE_TAG;
}

/* Undoes gst_value_serialize(), and only that: other versions write the text itself, which may have
 * quotes of its own. A string may end in zeroes. */
static void
unquote (const Element *string)
{
  g_autofree char *written = g_strndup ((char *) string->body, string->size);
  g_auto (GValue) plain = G_VALUE_INIT;

  if (written[0] != '"' || !gst_value_deserialize (g_value_init (&plain, G_TYPE_STRING), written))
    return;

  g_autofree char *again = gst_value_serialize (&plain);

  if (g_strcmp0 (again, written) == 0)
    strncpy ((char *) string->body, g_value_get_string (&plain), string->size);
}

/* A size field of 5 bytes in place of 8 makes the room. It goes last, since matroskademux ignores
 * an order that comes before the interlacing flag. */
static void
add_field_order (const Element *video, GstVideoFieldOrder order)
{
  const guint8 added[] = { ID_FIELD_ORDER, 0x81,
    order == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST ? FIELD_ORDER_TOP_FIRST
                                                   : FIELD_ORDER_BOTTOM_FIRST };

  if (order == GST_VIDEO_FIELD_ORDER_UNKNOWN || !video->body ||
      video->body - video->size_field != 8)
    return;
  video->size_field[0] = 0x08;
  big_endian_write (video->size_field + 1, 4, video->size + sizeof added);
  memmove (video->body - sizeof added, video->body, video->size);
  memcpy (video->body - sizeof added + video->size, added, sizeof added);
}

static void
set_luminance (const Element *element, guint32 units)
{
  const union {
    double real;
    guint64 bits;
  } luminance = { units / LUMINANCE_UNITS };

  if (element->size == sizeof luminance)
    big_endian_write (element->body, sizeof luminance, luminance.bits);
}

static void
correct_elements (guint8 *data, const guint8 *end, const Video *video)
{
  Element element, lacks_order = { 0 };

  for (; read_element (data, end, &element);
      data = element.body + (is_parent (element.id) ? 0 : element.size)) {
    if ((!is_parent (element.id) || element.id == ID_VIDEO) &&
        element.size > (guint64) (end - element.body))
      break;
    if (element.id == ID_TAG_STRING)
      unquote (&element);
    else if (element.id == ID_VIDEO)
      lacks_order = element;
    else if (element.id == ID_FIELD_ORDER)
      lacks_order.body = NULL;
    else if (element.id == ID_LUMINANCE_MAX)
      set_luminance (&element, video->mastering.max_display_mastering_luminance);
    else if (element.id == ID_LUMINANCE_MIN)
      set_luminance (&element, video->mastering.min_display_mastering_luminance);
  }
  add_field_order (&lacks_order, video->order);
}

/* The tags at the end of a file come as a buffer for each element. */
static gboolean
is_tag_string (GstBuffer *buffer)
{
  guint8 start[10];
  const gsize size = gst_buffer_extract (buffer, 0, start, sizeof start);
  Element element;

  return read_element (start, start + size, &element) && element.id == ID_TAG_STRING &&
      element.body - start + element.size == gst_buffer_get_size (buffer);
}

static GstPadProbeReturn
correct_buffer (GstPad *pad, GstPadProbeInfo *info, gpointer video)
{
  GstMapInfo map;

  if (!GST_BUFFER_FLAG_IS_SET (info->data, GST_BUFFER_FLAG_HEADER) && !is_tag_string (info->data))
    return GST_PAD_PROBE_OK;
  info->data = gst_buffer_make_writable (info->data);
  if (gst_buffer_map (info->data, &map, GST_MAP_READWRITE)) {
    correct_elements (map.data, map.data + map.size, video);
    gst_buffer_unmap (info->data, &map);
  }
  return GST_PAD_PROBE_OK;
}

void
matroska_correct_metadata (GstElement *muxer)
{
  Video *video = g_new0 (Video, 1);

  g_object_set_data_full (G_OBJECT (muxer), VIDEO_KEY, video, g_free);
  gst_pad_add_probe (element_src (muxer), GST_PAD_PROBE_TYPE_BUFFER, correct_buffer, video, NULL);
}

/* Matroska has no "mixed". */
static GstPadProbeReturn
watch_caps (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  Video *video = user_data;
  const GstCaps *caps = probe_get_caps (info);

  if (!caps)
    return GST_PAD_PROBE_OK;
  gst_video_mastering_display_info_from_caps (&video->mastering, caps);
  if (video->order != GST_VIDEO_FIELD_ORDER_UNKNOWN) {
    g_autoptr (GstCaps) interlaced = gst_caps_copy (caps);

    gst_caps_set_simple (interlaced, "interlace-mode", G_TYPE_STRING, "interleaved", NULL);
    probe_replace_event (info, gst_event_new_caps (interlaced));
  }
  return GST_PAD_PROBE_OK;
}

void
matroska_prepare_video (GstElement *muxer, GstPad *pad, GstVideoFieldOrder order)
{
  Video *video = g_object_get_data (G_OBJECT (muxer), VIDEO_KEY);

  video->order = order;
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, watch_caps, video, NULL);
}
