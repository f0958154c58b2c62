/* Steers around the inputs that GStreamer's own elements get wrong. docs/command.md has the rest.
 */
#pragma once

#include <gst/gst.h>

/* Prefers, in this process, the decoders that are exact. */
void decoders_set_ranks (void);

/* Whether decodebin should pass over @factory for a stream with these caps. */
gboolean decoders_avoid (GstElementFactory *factory, const GstCaps *caps);

/* To be called for each element that decodebin adds. Corrects it, or makes it post an error where
 * it would hang or give wrong pictures. */
void decoders_guard (GstElement *element);

/* Whether this @error of @object means that it does not know the video's pixel format. */
gboolean decoders_failed_on_pixels (GstObject *object, const GError *error);
