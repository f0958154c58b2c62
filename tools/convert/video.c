#include "video.h"

#include "elements.h"
#include "fields.h"
#include "matroska.h"

static char *
describe_sampling (const GstVideoFormatInfo *format)
{
  const int across = 4 >> format->w_sub[1];

  if (GST_VIDEO_FORMAT_INFO_IS_YUV (format))
    return g_strdup_printf ("4:%d:%d chroma", across, format->h_sub[1] ? 0 : across);
  return g_strdup (GST_VIDEO_FORMAT_INFO_IS_RGB (format) ? "RGB" : "gray");
}

static char *
list_losses (const GstVideoFormatInfo *in, const GstVideoFormatInfo *out, const Format *format)
{
  g_autofree char *before = describe_sampling (in), *after = describe_sampling (out);
  GString *text = g_string_new (NULL);

  if (in->depth[0] > out->depth[0])
    g_string_append_printf (
        text, "; its %u bits a sample are cut to %u", in->depth[0], out->depth[0]);
  /* Nobody expects YUV of a PNG. */
  if (!g_str_equal (before, after) && format->id != FORMAT_PNG)
    g_string_append_printf (text, "; its %s is converted to %s", before, after);
  if (GST_VIDEO_FORMAT_INFO_HAS_ALPHA (in) && !GST_VIDEO_FORMAT_INFO_HAS_ALPHA (out))
    g_string_append (text, "; its alpha is dropped");
  return g_string_free (text, FALSE);
}

static GstPadProbeReturn
warn_of_losses (GstPad *pad, GstPadProbeInfo *info, gpointer format)
{
  const GstCaps *after = probe_get_caps (info);

  if (!after)
    return GST_PAD_PROBE_OK;

  GstElement *bin = GST_ELEMENT_PARENT (GST_PAD_PARENT (pad));
  g_autoptr (GstPad) upstream = gst_pad_get_peer (element_sink (bin));
  g_autoptr (GstCaps) before = gst_pad_get_current_caps (upstream);
  GstVideoInfo in, out;

  if (!before || !gst_video_info_from_caps (&in, before) || !gst_video_info_from_caps (&out, after))
    return GST_PAD_PROBE_OK;

  g_autofree char *losses = list_losses (in.finfo, out.finfo, format);

  if (*losses)
    GST_ELEMENT_WARNING (bin, STREAM, FORMAT,
        ("A %s file cannot keep this video exactly:%s.", ((const Format *) format)->extension,
            losses + 1),
        (NULL));
  return GST_PAD_PROBE_OK;
}

/* GStreamer 1.22's videoconvert takes an encoder's first format, I420, rather than the one that
 * loses least, unless the formats come first in the caps. */
static GstCaps *
list_formats (const GstCaps *all)
{
  GstCaps *caps = gst_caps_new_empty_simple ("video/x-raw");

  gst_caps_set_value (
      caps, "format", gst_structure_get_value (gst_caps_get_structure (all, 0), "format"));
  return caps;
}

/* A file has one pixel format, so the converter must keep to the first. */
static GstPadProbeReturn
keep_format (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  g_autoptr (GstCaps) current = gst_pad_get_current_caps (pad);
  g_autoptr (GstCaps) caps = list_formats (current);

  g_object_set (GST_PAD_PARENT (pad), "caps", caps, NULL);
  return GST_PAD_PROBE_REMOVE;
}

static GstPadProbeReturn
drop_orientation (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstTagList *tags = probe_edit_tags (info);

  if (tags)
    gst_tag_list_remove_tag (tags, GST_TAG_IMAGE_ORIENTATION);
  return GST_PAD_PROBE_OK;
}

/* Only QOV stores an orientation: matroskamux 1.22 does not. Returns whether the pictures are
 * turned on their side. */
static gboolean
turn_upright (Chain *chain, const Track *track, const GstVideoInfo *info)
{
  g_autoptr (GstTagList) tags = track_get_tags (track);
  GstVideoOrientationMethod method = GST_VIDEO_ORIENTATION_IDENTITY;

  if (!gst_video_orientation_from_tag (tags, &method) || method == GST_VIDEO_ORIENTATION_IDENTITY)
    return FALSE;

  chain_add (chain, element_new ("videoconvert"));
  if (info->finfo->w_sub[1] != info->finfo->h_sub[1])
    chain_add (chain,
        element_new_filter (gst_caps_from_string ("video/x-raw, format = { Y444, Y444_12LE }")));
  if (chain_add (chain, element_new ("videoflip"))) {
    g_object_set (chain->last, "video-direction", method, NULL);
    gst_pad_add_probe (element_src (chain->last), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
        drop_orientation, NULL, NULL);
  }
  return method != GST_VIDEO_ORIENTATION_180 && method != GST_VIDEO_ORIENTATION_HORIZ &&
      method != GST_VIDEO_ORIENTATION_VERT;
}

static void
shrink (Chain *chain, const GstVideoInfo *info, gboolean sideways, int max_size)
{
  const double size[] = { (double) info->width * info->par_n / info->par_d, info->height };
  const double scale = MIN (1, max_size / MAX (size[0], size[1]));

  chain_add (chain, element_new ("videoconvert"));
  if (chain_add (chain, element_new ("videoscale")))
    gst_util_set_object_arg (G_OBJECT (chain->last), "method", "catrom");
  chain_add (chain,
      element_new_filter (gst_caps_new_simple ("video/x-raw", "width", G_TYPE_INT,
          MAX (1, (int) (size[sideways] * scale + 0.5)), "height", G_TYPE_INT,
          MAX (1, (int) (size[!sideways] * scale + 0.5)), "pixel-aspect-ratio", GST_TYPE_FRACTION,
          1, 1, NULL)));
}

GstElement *
video_bin_new (const Options *options, const Encoders *encoders, const Track *track)
{
  const Format *format = options->format;
  GstElement *encoder = encoders->encoder[VIDEO];
  GstVideoInfo info;

  if (!encoder)
    return element_new ("identity");
  if (!gst_caps_is_fixed (track->caps) || !gst_video_info_from_caps (&info, track->caps))
    return NULL;

  g_autoptr (GstCaps) taken = gst_pad_get_pad_template_caps (element_sink (encoder));
  Chain chain = { .bin = GST_BIN (gst_bin_new (NULL)) };
  const gboolean sideways = format->id != FORMAT_QOV && turn_upright (&chain, track, &info);

  if (options->max_size)
    shrink (&chain, &info, sideways, options->max_size);
  chain_add (&chain, element_new ("videoconvert"));
  if (chain_add (&chain, element_new_filter (list_formats (taken)))) {
    GstPad *converted = element_src (chain.last);

    gst_pad_add_probe (
        converted, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, warn_of_losses, (gpointer) format, NULL);
    if (format->id != FORMAT_PNG)
      gst_pad_add_probe (converted, GST_PAD_PROBE_TYPE_BUFFER, keep_format, NULL, NULL);
  }
  chain_add (&chain, encoder);
  if (format->id == FORMAT_MKV)
    matroska_prepare_video (
        encoders->muxer, element_src (encoder), field_order_of (&info, track->first_buffer_flags));
  return bin_finish (chain.bin, chain.first, chain.last, chain.broken);
}
