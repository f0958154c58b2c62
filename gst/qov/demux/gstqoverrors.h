/* The demuxer's warnings and errors. */
#pragma once

#include "gstqovinput.h"

typedef struct {
  GstElement *element;
  const GstQovInput *input;
  gboolean played; /* a buffer has been pushed */
  gboolean warned; /* of damage, since the last frame */
  gboolean warned_of_audio, failed;
  QokError error, first_damage;
} GstQovErrors;

/* The flow for a call of the reader that was given self->error. A failure is posted. */
GstFlowReturn gst_qov_errors_check (GstQovErrors *self, QokStatus status);
/* Warns of damage, or of audio that is left out. */
void gst_qov_errors_warn (GstQovErrors *self, const QokQovItem *item);
/* Posts an error if reading has stopped for a bad @flow, or has found nothing but damage. */
void gst_qov_errors_finish (GstQovErrors *self, GstFlowReturn flow);
