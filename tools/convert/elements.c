#include "elements.h"

#include "quiteok.h"

static const struct {
  const char *elements, *plugin;
} suppliers[] = {
  { "avenc_ffv1", "libav (Debian: gstreamer1.0-libav)" },
  { "matroskamux", "matroska (Debian: gstreamer1.0-plugins-good)" },
  { "multifilesrc", "multifile (Debian: gstreamer1.0-plugins-good)" },
  { "pngenc", "png (Debian: gstreamer1.0-plugins-good)" },
  { "videoflip", "videofilter (Debian: gstreamer1.0-plugins-good)" },
  { "wavenc", "wavenc (Debian: gstreamer1.0-plugins-good)" },
  { "decodebin uridecodebin", "playback (Debian: gstreamer1.0-plugins-base)" },
  { "videoconvert videoscale", "videoconvertscale (Debian: gstreamer1.0-plugins-base)" },
  { "audioconvert", "audioconvert (Debian: gstreamer1.0-plugins-base)" },
  { "audioresample", "audioresample (Debian: gstreamer1.0-plugins-base)" },
  { "queue capsfilter identity", "coreelements (Debian: libgstreamer1.0-0)" },
};

static gboolean
is_among (const char *word, const char *list)
{
  g_auto (GStrv) words = g_strsplit (list, " ", 0);

  return g_strv_contains ((const char *const *) words, word);
}

GstElement *
element_new (const char *name)
{
  GstElement *element = gst_element_factory_make (name, NULL);
  const char *plugin = "quiteok";

  if (element)
    return element;
  for (gsize i = 0; i < G_N_ELEMENTS (suppliers); i++)
    if (is_among (name, suppliers[i].elements))
      plugin = suppliers[i].plugin;
  complain ("the GStreamer plugin %s is missing; its element %s is needed", plugin, name);
  return NULL;
}

GstElement *
element_new_filter (GstCaps *caps)
{
  GstElement *filter = element_new ("capsfilter");

  if (filter)
    g_object_set (filter, "caps", caps, NULL);
  gst_caps_unref (caps);
  return filter;
}

gboolean
element_is (GstElement *element, const char *names)
{
  GstElementFactory *factory = element ? gst_element_get_factory (element) : NULL;

  return factory && is_among (GST_OBJECT_NAME (factory), names);
}

GstPad *
element_sink (GstElement *element)
{
  return element->sinkpads->data;
}

GstPad *
element_src (GstElement *element)
{
  return element->srcpads->data;
}

static GstPad *
add_pad (GstElement *element, GstPadDirection direction, const char *text, gboolean proxy_caps)
{
  const char *name = direction == GST_PAD_SINK ? "sink" : "src";
  g_autoptr (GstCaps) caps = gst_caps_from_string (text);
  g_autoptr (GstPadTemplate) template =
      gst_object_ref_sink (gst_pad_template_new (name, direction, GST_PAD_ALWAYS, caps));
  GstPad *pad = gst_pad_new_from_template (template, name);

  if (proxy_caps)
    GST_PAD_SET_PROXY_CAPS (pad);
  gst_element_add_pad (element, pad);
  return pad;
}

GstPad *
element_add_pads (GstElement *element, const char *caps, gboolean proxy_caps,
    GstPadChainFunction chain, GstPadEventFunction event)
{
  GstPad *sink = add_pad (element, GST_PAD_SINK, caps, proxy_caps);

  gst_pad_set_chain_function (sink, chain);
  gst_pad_set_event_function (sink, event);
  return add_pad (element, GST_PAD_SRC, caps, proxy_caps);
}

void
probe_replace_event (GstPadProbeInfo *info, GstEvent *event)
{
  gst_event_unref (info->data);
  info->data = event;
}

GstTagList *
probe_edit_tags (GstPadProbeInfo *info)
{
  GstTagList *tags;

  if (GST_EVENT_TYPE (info->data) != GST_EVENT_TAG)
    return NULL;
  gst_event_parse_tag (info->data, &tags);
  tags = gst_tag_list_copy (tags);
  probe_replace_event (info, gst_event_new_tag (tags));
  return tags;
}

GstCaps *
probe_get_caps (const GstPadProbeInfo *info)
{
  GstCaps *caps = NULL;

  if (GST_IS_EVENT (info->data) && GST_EVENT_TYPE (info->data) == GST_EVENT_CAPS)
    gst_event_parse_caps (info->data, &caps);
  return caps;
}

GstElement *
chain_add (Chain *chain, GstElement *element)
{
  if (!element || !gst_bin_add (chain->bin, element) ||
      (chain->last && !gst_element_link (chain->last, element)))
    chain->broken = TRUE;
  if (!chain->first)
    chain->first = element;
  chain->last = element;
  return element;
}

GstElement *
bin_finish (GstBin *bin, GstElement *sink, GstElement *src, gboolean broken)
{
  if (broken) {
    gst_object_unref (gst_object_ref_sink (bin));
    return NULL;
  }
  gst_element_add_pad (GST_ELEMENT (bin), gst_ghost_pad_new ("sink", element_sink (sink)));
  gst_element_add_pad (GST_ELEMENT (bin), gst_ghost_pad_new ("src", element_src (src)));
  return GST_ELEMENT (bin);
}
