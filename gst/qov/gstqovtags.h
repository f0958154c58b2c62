/* Between GStreamer's tags and a QOV file's, which are text under the same names. The orientation
 * is a tag in GStreamer, and a part of the stream in QOV. */
#pragma once

#include <gst/gst.h>
#include <quiteok/qov_stream.h>

/* Adds the tags of @list, which may be NULL, but for those that describe another encoding. If some
 * cannot be kept, @element posts one warning that names them. */
void gst_qov_tags_from_list (GstElement *element, const GstTagList *list, QokQovTagScope scope,
    QokQovStream *stream, QokQovTags *tags);

/* A new list, which also names the container or the codec. */
GstTagList *gst_qov_tags_to_list (
    const QokQovStream *stream, const QokQovTags *tags, QokQovTagScope scope);
