#include "decoders.h"

#include "big_endian.h"
#include "elements.h"
#include "mp4.h"

#include <gst/audio/audio.h>
#include <gst/base/gstbytereader.h>
#include <gst/video/video.h>

#define PNG_SIGNATURE_SIZE 8
#define PNG_COLOR_RGB 2
#define MAX_READS_AT_END 1000

static gboolean
set_rank (const char *name, guint rank)
{
  g_autoptr (GstPluginFeature) feature = gst_registry_lookup_feature (gst_registry_get (), name);

  if (feature)
    gst_plugin_feature_set_rank (feature, rank);
  return feature != NULL;
}

void
decoders_set_ranks (void)
{
  /* jpegdec turns 4:2:2 and 4:4:4 into 4:2:0. avdec_mjpeg takes only parsed pictures. */
  if (set_rank ("avdec_mjpeg", GST_RANK_PRIMARY + 1))
    set_rank ("jpegparse", GST_RANK_PRIMARY + 1);
  /* avdec_mp3 keeps the padding that a LAME header declares. */
  set_rank ("mpg123audiodec", GST_RANK_PRIMARY + 1);
}

gboolean
decoders_avoid (GstElementFactory *factory, const GstCaps *caps)
{
  return g_str_equal (GST_OBJECT_NAME (factory), "jpegparse") &&
      gst_structure_has_field (gst_caps_get_structure (caps, 0), "parsed");
}

/* In a probe, answers the buffer with an error. */
static GstPadProbeReturn
refuse (GstPad *pad, GstPadProbeInfo *info, const char *reason)
{
  GST_ELEMENT_ERROR (GST_PAD_PARENT (pad), STREAM, NOT_IMPLEMENTED, ("%s", reason), (NULL));
  gst_buffer_unref (info->data);
  GST_PAD_PROBE_INFO_FLOW_RETURN (info) = GST_FLOW_ERROR;
  return GST_PAD_PROBE_HANDLED;
}

typedef struct {
  gboolean animated, deep_rgb;
} PngFacts;

static PngFacts
read_png_header (const guint8 *data, gsize size)
{
  GstByteReader reader = { .data = data, .size = (guint) MIN (size, G_MAXUINT) };
  PngFacts facts = { 0 };
  const guint8 *header; /* a chunk's length and type */

  if (size < PNG_SIGNATURE_SIZE || memcmp (data, "\x89PNG", 4) != 0)
    return facts;
  gst_byte_reader_skip_unchecked (&reader, PNG_SIGNATURE_SIZE);
  while (gst_byte_reader_get_data (&reader, 8, &header)) {
    const guint length = (guint) big_endian_read (header, 4);
    const guint8 *type = header + 4, *body;

    if (memcmp (type, "IDAT", 4) == 0 || !gst_byte_reader_get_data (&reader, length, &body) ||
        !gst_byte_reader_skip (&reader, 4))
      break;
    if (memcmp (type, "IHDR", 4) == 0 && length >= 10)
      facts.deep_rgb = body[8] == 16 && body[9] == PNG_COLOR_RGB;
    if (memcmp (type, "acTL", 4) == 0 && length >= 4)
      facts.animated = big_endian_read (body, 4) > 1;
  }
  return facts;
}

static GstPadProbeReturn
check_png (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstMapInfo map;

  if (!gst_buffer_map (info->data, &map, GST_MAP_READ))
    return GST_PAD_PROBE_OK;

  const PngFacts facts = read_png_header (map.data, map.size);

  gst_buffer_unmap (info->data, &map);
  if (!facts.animated && !facts.deep_rgb)
    return GST_PAD_PROBE_OK;
  return refuse (pad, info,
      facts.animated ? "GStreamer reads only the first frame of an animated PNG."
                     : "GStreamer gets the colors of a 16-bit RGB PNG wrong.");
}

/* qtdemux says that every range is limited. Where it is unknown, the decoder asks the stream. */
static GstPadProbeReturn
forget_limited_range (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  const GstCaps *caps = probe_get_caps (info);
  GstVideoColorimetry colorimetry;

  if (!caps)
    return GST_PAD_PROBE_OK;

  const char *old = gst_structure_get_string (gst_caps_get_structure (caps, 0), "colorimetry");

  if (!old || !gst_video_colorimetry_from_string (&colorimetry, old) ||
      colorimetry.range != GST_VIDEO_COLOR_RANGE_16_235)
    return GST_PAD_PROBE_OK;
  colorimetry.range = GST_VIDEO_COLOR_RANGE_UNKNOWN;

  g_autofree char *name = gst_video_colorimetry_to_string (&colorimetry);
  g_autoptr (GstCaps) corrected = gst_caps_copy (caps);

  gst_caps_set_simple (corrected, "colorimetry", G_TYPE_STRING, name, NULL);
  probe_replace_event (info, gst_event_new_caps (corrected));
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn
note_times (GstPad *pad, GstPadProbeInfo *info, gpointer times)
{
  ((GstClockTime *) times)[0] = GST_BUFFER_PTS (info->data);
  ((GstClockTime *) times)[1] = GST_BUFFER_DURATION (info->data);
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn
restore_times (GstPad *pad, GstPadProbeInfo *info, gpointer times)
{
  info->data = gst_buffer_make_writable (info->data);
  GST_BUFFER_PTS (info->data) = ((GstClockTime *) times)[0];
  GST_BUFFER_DURATION (info->data) = ((GstClockTime *) times)[1];
  return GST_PAD_PROBE_OK;
}

/* avdec_gif gives each picture as soon as it has the frame, but with the first one's time. */
static void
keep_times (GstElement *decoder)
{
  GstClockTime *times = g_new0 (GstClockTime, 2);

  gst_pad_add_probe (element_sink (decoder), GST_PAD_PROBE_TYPE_BUFFER, note_times, times, g_free);
  gst_pad_add_probe (element_src (decoder), GST_PAD_PROBE_TYPE_BUFFER, restore_times, times, NULL);
}

/* GstAudioDecoder rounds down what it clips off at either end of the segment, and so keeps one
 * sample of a codec's padding. The buffer's duration tells. */
static GstPadProbeReturn
clip_exactly (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstAudioDecoder *decoder = user_data;
  const GstAudioInfo *format = gst_audio_decoder_get_audio_info (decoder);
  GstBuffer *buffer = info->data;
  const GstClockTime start = GST_BUFFER_PTS (buffer), duration = GST_BUFFER_DURATION (buffer);
  const gboolean at_end = start + duration == decoder->output_segment.stop;

  if (!GST_CLOCK_TIME_IS_VALID (start) || !GST_CLOCK_TIME_IS_VALID (duration) || format->bpf == 0 ||
      (!at_end && start != decoder->output_segment.start))
    return GST_PAD_PROBE_OK;

  const GstAudioMeta *meta = gst_buffer_get_audio_meta (buffer);
  const gsize count = meta ? meta->samples : gst_buffer_get_size (buffer) / format->bpf;

  if (count != GST_CLOCK_TIME_TO_FRAMES (duration, format->rate) + 1)
    return GST_PAD_PROBE_OK;
  if (count == 1)
    return GST_PAD_PROBE_DROP;
  info->data = gst_audio_buffer_truncate (buffer, format->bpf, at_end ? 0 : 1, count - 1);
  GST_BUFFER_PTS (info->data) = start;
  GST_BUFFER_DURATION (info->data) = duration;
  return GST_PAD_PROBE_OK;
}

static gboolean
push_eos (GstElement *element, GstPad *pad, gpointer user_data)
{
  gst_pad_push_event (pad, gst_event_new_eos ());
  return TRUE;
}

typedef struct {
  guint64 offset;
  guint count;
} Reads;

/* gst-libav 1.22's demuxers take the end of the input for "try again". A GIF has given all of its
 * frames by then. The thread stays blocked here until the pipeline stops. */
static GstPadProbeReturn
stop_endless_reads (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstElement *demuxer = GST_PAD_PARENT (pad);
  Reads *reads = user_data;

  *reads = (Reads) { info->offset, info->offset == reads->offset ? reads->count + 1 : 0 };
  if (reads->count < MAX_READS_AT_END)
    return GST_PAD_PROBE_PASS;
  if (element_is (demuxer, "avdemux_gif") && demuxer->numsrcpads > 0)
    gst_element_foreach_src_pad (demuxer, push_eos, NULL);
  else
    GST_ELEMENT_ERROR (demuxer, STREAM, NOT_IMPLEMENTED,
        ("GStreamer cannot read this kind of file to its end."), (NULL));
  return GST_PAD_PROBE_OK;
}

/* In push mode, the endless reads are out of sight. */
static GstPadProbeReturn
refuse_stream (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  return refuse (pad, info, "GStreamer cannot read this kind of file from a pipe or a server.");
}

static void
guard_libav_demuxer (GstPad *pad)
{
  guint major, minor, micro, nano;

  /* By 1.26 they find the end. */
  gst_version (&major, &minor, &micro, &nano);
  if (major > 1 || minor >= 26)
    return;
  gst_pad_add_probe (pad,
      GST_PAD_PROBE_TYPE_PULL | GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_BUFFER,
      stop_endless_reads, g_new0 (Reads, 1), g_free);
  gst_pad_add_probe (
      pad, GST_PAD_PROBE_TYPE_PUSH | GST_PAD_PROBE_TYPE_BUFFER, refuse_stream, NULL, NULL);
}

void
decoders_guard (GstElement *element)
{
  GstElementFactory *factory = gst_element_get_factory (element);

  if (element_is (element, "pngdec"))
    gst_pad_add_probe (element_sink (element), GST_PAD_PROBE_TYPE_BUFFER, check_png, NULL, NULL);
  else if (element_is (element, "avdec_gif"))
    keep_times (element);
  else if (element_is (element, "avdec_h264 avdec_h265"))
    gst_pad_add_probe (element_sink (element), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
        forget_limited_range, NULL, NULL);
  else if (element_is (element, "qtdemux"))
    mp4_correct_demuxer (element);
  else if (GST_IS_AUDIO_DECODER (element))
    gst_pad_add_probe (
        element_src (element), GST_PAD_PROBE_TYPE_BUFFER, clip_exactly, element, NULL);
  else if (factory && g_str_has_prefix (GST_OBJECT_NAME (factory), "avdemux_"))
    guard_libav_demuxer (element_sink (element));
}

/* gst-libav's decoders then say that they are out of memory. */
gboolean
decoders_failed_on_pixels (GstObject *object, const GError *error)
{
  return GST_IS_VIDEO_DECODER (object) &&
      (element_is (GST_ELEMENT (object), "pngdec")
              ? g_error_matches (error, GST_STREAM_ERROR, GST_STREAM_ERROR_NOT_IMPLEMENTED)
              : g_str_has_prefix (GST_OBJECT_NAME (object), "avdec_") &&
                  error->domain == GST_RESOURCE_ERROR);
}
