/**
 * SECTION:element-qoaparse
 * @title: qoaparse
 * @see_also: qoadec
 *
 * Cuts a QOA file or stream into frames. It follows changes of format, joins a stream at any byte,
 * and goes on at the next frame after damage.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=song.qoa ! qoaparse ! qoadec ! audioconvert ! autoaudiosink
 * ]|
 */
#include <gst/tag/tag.h>

#include "common/gstquiteokparse.h"
#include "common/gstquiteoktime.h"
#include "gstqoaelements.h"
#include "gstqoafile.h"

GST_DEBUG_CATEGORY_STATIC (gst_qoa_parse_debug);
#define GST_CAT_DEFAULT gst_qoa_parse_debug

/* A buffer gets this many channels' worth of frames, which is what the vector decoder takes. */
#define BUFFER_CHANNELS 8

G_DECLARE_FINAL_TYPE (GstQoaParse, gst_qoa_parse, GST, QOA_PARSE, GstQuiteokParse)

struct _GstQoaParse {
  GstQuiteokParse parent;

  gboolean started;   /* the first bytes have been looked at */
  gboolean resyncing; /* for a frame, after damage or to join */
  gboolean seekable;
  gboolean measured; /* the duration of a stream is no longer an estimate */
  GstQoaFile file;
  GstQoaPosition next; /* where the next frame is expected */
  GstQoaIndex *index;  /* written under the object lock */
};

G_DEFINE_TYPE (GstQoaParse, gst_qoa_parse, GST_TYPE_QUITEOK_PARSE)
GST_ELEMENT_REGISTER_DEFINE (qoaparse, "qoaparse", GST_RANK_PRIMARY + 1, gst_qoa_parse_get_type ());

static void
set_length (GstQoaParse *self, GstClockTime present)
{
  const GstQoaFile *file = &self->file;

  gst_quiteok_parse_set_length (&self->parent,
      file->length ? gst_quiteok_time_of (file->length, file->format.rate) : GST_CLOCK_TIME_NONE,
      present, self->measured);
}

static GstClockTime
estimate_end (GstQoaParse *self)
{
  return gst_qoa_file_estimate_end (&self->file, GST_BASE_PARSE_SINK_PAD (self), self->next);
}

/* Works out the duration and the positions to seek to, at the first frame. */
static void
probe_length (GstQoaParse *self)
{
  self->seekable = gst_quiteok_parse_query_seekable (&self->parent);
  self->measured =
      gst_qoa_file_index (&self->file, GST_BASE_PARSE_SINK_PAD (self), self->next, self->index);

  const GstQoaPosition end = gst_qoa_index_end (self->index);

  GST_DEBUG_OBJECT (self, "indexed up to byte %" G_GUINT64_FORMAT, end.offset);
  set_length (self, self->measured ? gst_qoa_position_time (&end) : estimate_end (self));
}

/* Takes note of the frame at self->next. */
static void
adopt_frame (GstQoaParse *self, const QokQoaFrame *frame)
{
  const gboolean first = self->file.format.rate == 0,
                 changed = !gst_qoa_same_format (frame, &self->file.format);

  self->next = gst_qoa_position_after (self->next, frame, 0);
  self->file.format = *frame;
  if (changed) {
    g_autoptr (GstCaps) caps = gst_qoa_frame_caps (frame->rate, frame->channels);
    const guint64 bits = (guint64) qok_qoa_frame_size (frame->channels, QOK_QOA_FRAME_SAMPLES) * 8;

    gst_quiteok_parse_announce (
        &self->parent, caps, bits * frame->rate / QOK_QOA_FRAME_SAMPLES, NULL, frame->rate);
  }

  if (first) {
    probe_length (self);
  } else if (!self->measured &&
      (self->file.length || self->next.offset >= gst_qoa_index_end (self->index).offset)) {
    self->measured = self->next.offset + frame->size == self->file.size;
    if (changed || self->measured)
      set_length (self, estimate_end (self));
  }
}

/* Makes self->next the position of the frame at `offset`. */
static void
arrive_at (GstQoaParse *self, guint64 offset)
{
  if (offset != self->next.offset && self->index->len > 0)
    self->next = gst_qoa_index_find_offset (self->index, offset);
  self->next.offset = offset;
}

static GstFlowReturn
wait_for (GstQoaParse *self, gsize size)
{
  gst_base_parse_set_min_frame_size (GST_BASE_PARSE (self), size);
  return GST_FLOW_OK;
}

/* Pushes the first `samples` of the frame that `input` starts with, in position of `size` bytes. */
static GstFlowReturn
push_shortened (GstQoaParse *self, GstQuiteokParseInput *input, gsize size, guint samples)
{
  const GstClockTime start = gst_qoa_position_time (&self->next);
  QokQoaFrame frame = self->file.format;

  frame.samples = samples;
  frame.size = qok_qoa_frame_size (frame.channels, samples);

  guint8 *data = g_memdup2 (input->data, frame.size);

  qok_qoa_write_frame_header (frame.rate, frame.channels, samples, data);
  self->next = gst_qoa_position_after (self->next, &frame, 1);
  self->next.offset = input->offset + size;
  return gst_quiteok_parse_push (&self->parent, input, size,
      gst_buffer_new_wrapped (data, frame.size), start, gst_qoa_position_time (&self->next));
}

static guint64
samples_left (GstQoaParse *self)
{
  return self->file.length ? self->file.length - MIN (self->file.length, self->next.sample)
                           : G_MAXUINT64;
}

/* Pushes the whole frame that `input` starts with, and with it those like it that are at hand. */
static GstFlowReturn
push_frames (GstQoaParse *self, GstQuiteokParseInput *input, QokQoaFrame frame)
{
  const GstClockTime start = gst_qoa_position_time (&self->next);
  guint channels = 0;
  QokError error;
  gsize size = 0;

  if (frame.samples > samples_left (self)) {
    gst_quiteok_parse_report_excess (&self->parent, self->file.length);
    return push_shortened (self, input, frame.size, samples_left (self));
  }

  do {
    adopt_frame (self, &frame);
    if (self->seekable) {
      GST_OBJECT_LOCK (self);
      gst_qoa_index_add (self->index, self->next, &frame, 1);
      GST_OBJECT_UNLOCK (self);
    }
    self->next = gst_qoa_position_after (self->next, &frame, 1);
    size += frame.size;
    channels += frame.channels;
  } while (channels < BUFFER_CHANNELS &&
      gst_qoa_file_read_frame (
          &self->file, input->data + size, input->size - size, &frame, &error) == QOK_OK &&
      gst_qoa_same_format (&frame, &self->file.format) && frame.size <= input->size - size &&
      frame.samples <= samples_left (self));

  return gst_quiteok_parse_push (&self->parent, input, size, gst_quiteok_parse_peek (input, size),
      start, gst_qoa_position_time (&self->next));
}

/* Only whole frames are played, unless that would leave nothing of a short sound. */
static GstFlowReturn
end_inside_frame (GstQoaParse *self, GstQuiteokParseInput *input, gint *skip)
{
  const gboolean first = self->file.format.rate != 0 && gst_qoa_position_time (&self->next) == 0;
  const guint samples = first ? gst_qoa_samples_in (&self->file.format, input->size) : 0;

  gst_quiteok_parse_report_cut (&self->parent, "it ends inside a frame");
  if (samples > 0)
    return push_shortened (self, input, input->size, MIN (samples, samples_left (self)));
  *skip = input->size;
  return GST_FLOW_OK;
}

/* Whether what follows the frame at `data` is one like it, another stream, or the very end. */
static gboolean
is_confirmed (const QokQoaFrame *frame, const guint8 *data, gsize size)
{
  QokQoaFrame next;

  if (size <= frame->size)
    return size == frame->size;
  data += frame->size;
  size -= frame->size;
  return gst_qoa_is_file_header (data, size) ||
      (qok_qoa_read_frame_header (data, size, &next, NULL) == QOK_OK &&
          gst_qoa_same_format (frame, &next));
}

/* Skips to the first frame header that is confirmed. */
static GstFlowReturn
resync (GstQoaParse *self, const GstQuiteokParseInput *input, gint *skip)
{
  QokQoaFrame frame;
  QokError error;
  gsize at = 0;

  for (;; at++) {
    at += qok_qoa_find_frame (input->data + at, input->size - at);

    const gsize left = input->size - at;
    const QokStatus status =
        gst_qoa_file_read_frame (&self->file, input->data + at, left, &frame, &error);

    if (status == QOK_NEED_MORE) {
      at = input->last ? input->size : at;
      break;
    }
    if (status != QOK_OK)
      continue;

    const gsize needed = frame.size + QOK_QOA_FRAME_HEADER_SIZE;

    if (left < needed && !input->last) {
      /* With some to spare, or a row of false headers would be looked at byte by byte. */
      wait_for (self, needed + needed / 4);
      break;
    }
    if (is_confirmed (&frame, input->data + at, left)) {
      self->resyncing = FALSE;
      break;
    }
  }
  *skip = at;
  return GST_FLOW_OK;
}

static GstFlowReturn
start_file (GstQoaParse *self, GstQuiteokParseInput *input)
{
  QokQoaFrame frame;
  QokError error;
  QokStatus status = qok_qoa_read_header (input->data, input->size, &self->file.length, &error);
  const gboolean joining = status == QOK_ERROR_FORMAT;

  if (status == QOK_OK)
    status = gst_qoa_file_read_frame (&self->file, input->data + QOK_QOA_HEADER_SIZE,
        input->size - QOK_QOA_HEADER_SIZE, &frame, &error);
  if (status == QOK_NEED_MORE && !input->last)
    return GST_FLOW_OK;
  if (status != QOK_OK && !joining)
    return gst_quiteok_parse_fail (&self->parent, status, error.message);

  self->started = TRUE;
  self->resyncing = joining;
  self->file.size = gst_quiteok_parse_query_file_size (&self->parent);
  if (joining) {
    if (gst_quiteok_parse_is_pulling (&self->parent))
      gst_quiteok_parse_report_damage (&self->parent, 0, error.message);
    return GST_FLOW_OK;
  }
  self->next.offset = input->offset + QOK_QOA_HEADER_SIZE;
  adopt_frame (self, &frame);
  return GST_FLOW_OK;
}

/* What follows the stated length may be a tag, or audio that the header has not counted. */
static GstFlowReturn
push_trailer (GstQoaParse *self, GstQuiteokParseInput *input)
{
  const gsize at = qok_qoa_find_frame (input->data, input->size);
  QokQoaFrame frame;

  if (input->size < QOK_QOA_FRAME_HEADER_SIZE && !input->last)
    return GST_FLOW_OK;
  if (qok_qoa_read_frame_header (input->data + at, input->size - at, &frame, NULL) == QOK_OK &&
      (at == 0 || frame.samples == QOK_QOA_FRAME_SAMPLES))
    gst_quiteok_parse_report_excess (&self->parent, self->file.length);
  self->next.offset += input->size;
  return gst_quiteok_parse_push_header (
      &self->parent, input, input->size, gst_qoa_position_time (&self->next));
}

static GstFlowReturn
parse_frame (GstQoaParse *self, GstQuiteokParseInput *input, gint *skip)
{
  QokQoaFrame frame;
  QokError error;

  arrive_at (self, input->offset);
  if (samples_left (self) == 0)
    return push_trailer (self, input);

  const QokStatus status =
      gst_qoa_file_read_frame (&self->file, input->data, input->size, &frame, &error);

  if (status == QOK_NEED_MORE)
    return input->last ? end_inside_frame (self, input, skip) : GST_FLOW_OK;
  if (status != QOK_OK) {
    gst_quiteok_parse_report_damage (&self->parent, input->offset, error.message);
    self->resyncing = TRUE;
    *skip = 1;
    return GST_FLOW_OK;
  }

  /* Only a file is worth waiting for: the next frames of a stream may not exist yet. */
  const guint frames = self->file.size == GST_QUITEOK_UNKNOWN_SIZE
      ? 1
      : (BUFFER_CHANNELS + frame.channels - 1) / frame.channels;

  if (input->size < frames * frame.size && !input->last)
    return wait_for (self, frames * frame.size);
  if (input->size < frame.size)
    return end_inside_frame (self, input, skip);
  adopt_frame (self, &frame);
  return push_frames (self, input, frame);
}

static GstFlowReturn
gst_qoa_parse_parse (GstQuiteokParse *parse, GstQuiteokParseInput *input, gint *skip)
{
  GstQoaParse *self = GST_QOA_PARSE (parse);
  GstFlowReturn flow = wait_for (self, 1);

  if (!self->started) {
    if (input->size < GST_TAG_ID3V2_HEADER_SIZE && !input->last)
      return flow;
    *skip = gst_tag_get_id3v2_tag_size (input->frame->buffer);
    if (*skip == 0)
      flow = start_file (self, input);
  }
  if (flow != GST_FLOW_OK || !self->started)
    return flow;

  if (self->resyncing)
    flow = resync (self, input, skip);
  if (self->resyncing || *skip > 0)
    return flow;

  /* Also where one stream has been appended to another. */
  if (gst_qoa_is_file_header (input->data, input->size)) {
    arrive_at (self, input->offset);
    self->next.offset += QOK_QOA_HEADER_SIZE;
    return gst_quiteok_parse_push_header (
        parse, input, QOK_QOA_HEADER_SIZE, gst_qoa_position_time (&self->next));
  }
  return parse_frame (self, input, skip);
}

static gboolean
gst_qoa_parse_locate (GstQuiteokParse *parse, GstClockTime time, guint64 *offset)
{
  const GstQoaParse *self = GST_QOA_PARSE (parse);

  if (self->index->len == 0)
    return FALSE;
  *offset = gst_qoa_index_find_time (self->index, time).offset;
  return TRUE;
}

static void
gst_qoa_parse_reset (GstQuiteokParse *parse)
{
  GstQoaParse *self = GST_QOA_PARSE (parse);

  self->started = self->resyncing = self->measured = self->seekable = FALSE;
  self->file = (GstQoaFile) { 0 };
  self->next = (GstQoaPosition) { 0 };
  g_array_set_size (self->index, 0);
}

static void
gst_qoa_parse_finalize (GObject *object)
{
  g_array_unref (GST_QOA_PARSE (object)->index);
  G_OBJECT_CLASS (gst_qoa_parse_parent_class)->finalize (object);
}

static void
gst_qoa_parse_class_init (GstQoaParseClass *klass)
{
  GstQuiteokParseClass *parse_class = &klass->parent_class;

  G_OBJECT_CLASS (klass)->finalize = gst_qoa_parse_finalize;

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "QOA parser", "Codec/Parser/Audio",
      "Parses Quite OK Audio", "audio/x-qoa", GST_QOA_FRAME_CAPS ("[ 1, 255 ]"));

  parse_class->codec_name = GST_QOA_CODEC_NAME;
  parse_class->reset = gst_qoa_parse_reset;
  parse_class->parse = gst_qoa_parse_parse;
  parse_class->locate = gst_qoa_parse_locate;

  GST_DEBUG_CATEGORY_INIT (gst_qoa_parse_debug, "qoaparse", 0, "QOA parser");
}

static void
gst_qoa_parse_init (GstQoaParse *self)
{
  self->index = gst_qoa_index_new ();
}
