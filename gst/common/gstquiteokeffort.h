#pragma once

#include <gst/gst.h>
#include <quiteok/base.h>

/* A GEnum with the values of QokEffort. */
#define GST_TYPE_QUITEOK_EFFORT (gst_quiteok_effort_get_type ())
GType gst_quiteok_effort_get_type (void);

#define GST_QUITEOK_DEFAULT_EFFORT QOK_EFFORT_NORMAL

/* The `effort` property of every encoder, for g_object_class_install_property(). */
GParamSpec *gst_quiteok_effort_param_spec (void);
