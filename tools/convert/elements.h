/* Making elements, and chains of them. */
#pragma once

#include <gst/gst.h>

/* A floating element. If its plugin is missing, complains of that and returns NULL. */
GstElement *element_new (const char *name);

/* A capsfilter, which takes @caps. */
GstElement *element_new_filter (GstCaps *caps);

/* Whether @element was made by one of the factories in @names, which has spaces between them. */
gboolean element_is (GstElement *element, const char *names);

/* The first sink and source pad. The element keeps the reference. */
GstPad *element_sink (GstElement *element);
GstPad *element_src (GstElement *element);

/* Gives one of the command's own elements its pads, which both take @caps. Returns the source pad.
 * With @proxy_caps, the element does not change the format. */
GstPad *element_add_pads (GstElement *element, const char *caps, gboolean proxy_caps,
    GstPadChainFunction chain, GstPadEventFunction event);

/* In a pad probe, sends @event in place of the one that is passing. */
void probe_replace_event (GstPadProbeInfo *info, GstEvent *event);

/* In a pad probe, the tags of the event that is passing, to be changed; NULL for another event. */
GstTagList *probe_edit_tags (GstPadProbeInfo *info);

/* In a pad probe, the caps of the event that is passing; NULL for another event. */
GstCaps *probe_get_caps (const GstPadProbeInfo *info);

/* Elements in a row, in a bin. */
typedef struct {
  GstBin *bin;
  GstElement *first, *last;
  gboolean broken; /* an element was NULL, or could not be linked */
} Chain;

/* Adds @element, which may be NULL, to the bin and links it. Returns it. */
GstElement *chain_add (Chain *chain, GstElement *element);

/* Gives the bin a pad for @sink and one for @src, and returns it; or frees it if @broken. */
GstElement *bin_finish (GstBin *bin, GstElement *sink, GstElement *src, gboolean broken);
