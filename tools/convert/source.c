#include "source.h"

#include "audio.h"
#include "decoders.h"
#include "elements.h"

/* The most encoded data that waits for a stream that is stored later. decodebin's own 2 MB are two
 * frames of QOV. Its queue grows only while another stream's is empty. */
#define MAX_INTERLEAVE_BYTES (512u << 20)

/* A nearer start, and any in audio alone, is reached by decoding, which counts samples whatever the
 * container's clock. */
#define LEAST_SEEK (30 * GST_SECOND)
/* Audio decoders need some input before their output is right. */
#define SEEK_MARGIN (2 * GST_SECOND)

/* Of decodebin's GstAutoplugSelectResult, which has no header. */
enum {
  AUTOPLUG_TRY,
  AUTOPLUG_EXPOSE,
  AUTOPLUG_SKIP,
};

static void
announce (Source *self)
{
  gst_element_post_message (self->decoder,
      gst_message_new_application (
          GST_OBJECT (self->decoder), gst_structure_new_empty (SOURCE_MESSAGE)));
}

static int
select_element (
    GstElement *bin, GstPad *pad, GstCaps *caps, GstElementFactory *factory, Source *self)
{
  const Kind kind = kind_of_caps (caps);
  const gboolean decodes = kind < KIND_COUNT &&
      gst_element_factory_list_is_type (factory, GST_ELEMENT_FACTORY_TYPE_DECODER) &&
      !gst_element_factory_list_is_type (factory, GST_ELEMENT_FACTORY_TYPE_DEMUXER);

  if (decodes &&
      (!options_want (self->options, kind) ||
          (kind == VIDEO ? self->options->copy : audio_can_copy (self->options, caps))))
    return AUTOPLUG_EXPOSE;
  return decoders_avoid (factory, caps) ? AUTOPLUG_SKIP : AUTOPLUG_TRY;
}

static GstPadProbeReturn
hold_everything (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  return GST_PAD_PROBE_OK;
}

/* Lets the tags before the first frame arrive. */
static GstPadProbeReturn
hold_frames (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  Source *self = user_data;

  if (GST_IS_EVENT (info->data) && GST_EVENT_TYPE (info->data) != GST_EVENT_EOS &&
      GST_EVENT_TYPE (info->data) != GST_EVENT_GAP)
    return GST_PAD_PROBE_PASS;

  g_mutex_lock (&self->lock);
  for (guint i = 0; i < self->tracks->len; i++) {
    Track *track = self->tracks->pdata[i];

    if (track->pad == pad) {
      track->has_data = TRUE;
      track->first_buffer_flags = GST_IS_BUFFER (info->data) ? GST_BUFFER_FLAGS (info->data) : 0;
    }
  }
  g_mutex_unlock (&self->lock);
  announce (self);
  return GST_PAD_PROBE_OK;
}

static void
add_track (Source *self, GstPad *pad, GstCaps *unreadable)
{
  Track *track = track_new (pad, unreadable);

  g_mutex_lock (&self->lock);
  if (track->readable)
    track->block = gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM,
        track->kind == VIDEO ? hold_frames : hold_everything, self, NULL);
  g_ptr_array_add (self->tracks, track);
  g_mutex_unlock (&self->lock);
}

static void
handle_new_pad (GstElement *decoder, GstPad *pad, Source *self)
{
  add_track (self, pad, NULL);
}

static void
handle_unknown_type (GstElement *decodebin, GstPad *pad, GstCaps *caps, Source *self)
{
  add_track (self, pad, caps);
}

static void
handle_no_more_pads (GstElement *decoder, Source *self)
{
  g_mutex_lock (&self->lock);
  self->complete = TRUE;
  g_mutex_unlock (&self->lock);
  announce (self);
}

static void
set_up_element (GstBin *top, GstBin *bin, GstElement *element, Source *self)
{
  if (element_is (element, "decodebin")) {
    g_object_set (element, "max-size-bytes", MAX_INTERLEAVE_BYTES, NULL);
    g_signal_connect (element, "unknown-type", G_CALLBACK (handle_unknown_type), self);
  }
  if (element_is (element, "qovdec") &&
      g_object_class_find_property (G_OBJECT_GET_CLASS (element), "n-threads"))
    g_object_set (element, "n-threads", self->options->n_threads, NULL);
  decoders_guard (element);

  g_mutex_lock (&self->lock);
  self->is_qov |= element_is (element, "qovdemux");
  self->has_index |= element_is (element, "qovdemux qtdemux matroskademux avidemux");
  g_mutex_unlock (&self->lock);
}

static GPtrArray *
new_tracks (void)
{
  return g_ptr_array_new_with_free_func ((GDestroyNotify) track_free);
}

gboolean
source_init (Source *self, const Input *input, const Options *options, GstBin *bin)
{
  *self = (Source) { .options = options, .tracks = new_tracks () };
  g_mutex_init (&self->lock);
  g_signal_connect (bin, "deep-element-added", G_CALLBACK (set_up_element), self);
  self->decoder = input_add_elements (input, options, bin);
  if (!self->decoder)
    return FALSE;
  g_signal_connect (self->decoder, "autoplug-select", G_CALLBACK (select_element), self);
  g_signal_connect (self->decoder, "pad-added", G_CALLBACK (handle_new_pad), self);
  g_signal_connect (self->decoder, "no-more-pads", G_CALLBACK (handle_no_more_pads), self);
  return TRUE;
}

void
source_clear (Source *self)
{
  g_ptr_array_unref (self->tracks);
  g_mutex_clear (&self->lock);
}

/* A video's orientation and field order are known only with its first frame. */
static gboolean
is_ready (const Source *self)
{
  const Track *video = tracks_choose (self->tracks, VIDEO, 0);

  return self->complete &&
      (!video || !video->readable || video->has_data || !options_want (self->options, VIDEO));
}

GPtrArray *
source_take_tracks (Source *self, gboolean now)
{
  GPtrArray *tracks = NULL;

  g_mutex_lock (&self->lock);
  tracks_sort (self->tracks);
  if (self->tracks->len > 0 && (now || is_ready (self))) {
    tracks = self->tracks;
    self->tracks = new_tracks ();
    self->complete = FALSE;
  }
  g_mutex_unlock (&self->lock);
  return tracks;
}

gboolean
source_has_tracks (Source *self)
{
  gboolean found = FALSE;

  g_mutex_lock (&self->lock);
  for (guint i = 0; i < self->tracks->len; i++)
    found |= ((Track *) self->tracks->pdata[i])->readable;
  g_mutex_unlock (&self->lock);
  return found;
}

void
source_release (GPtrArray *tracks)
{
  for (guint i = 0; i < tracks->len; i++) {
    Track *track = tracks->pdata[i];

    if (track->block)
      gst_pad_remove_probe (track->pad, track->block);
    track->block = 0;
  }
}

static gboolean
seek (const Track *track, GstSeekFlags flags, GstClockTime start, GstClockTime stop)
{
  g_autoptr (GstQuery) query = gst_query_new_seeking (GST_FORMAT_TIME);
  gboolean seekable = FALSE;

  if (gst_pad_query (track->pad, query))
    gst_query_parse_seeking (query, NULL, &seekable, NULL, NULL);
  return seekable &&
      gst_pad_send_event (track->pad,
          gst_event_new_seek (1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | flags, GST_SEEK_TYPE_SET,
              (gint64) start, GST_SEEK_TYPE_SET, (gint64) stop));
}

gboolean
source_seek (Source *self, const Track *track, GstClockTime *skipped)
{
  const GstClockTime start = self->options->start, duration = self->options->duration;

  *skipped = 0;
  /* splitmuxsrc, which has qovdemux out of sight, does not move its audio to the keyframe. */
  if (self->options->copy)
    return !options_trim (self->options) ||
        (self->is_qov &&
            seek (track, GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_BEFORE, start,
                GST_CLOCK_TIME_IS_VALID (duration) ? start + duration : GST_CLOCK_TIME_NONE));

  /* A whole second is a whole number of samples. */
  const GstClockTime target = (start - SEEK_MARGIN) / GST_SECOND * GST_SECOND;

  if (start >= LEAST_SEEK && self->has_index && (track->kind == VIDEO || self->is_qov) &&
      seek (track, GST_SEEK_FLAG_ACCURATE, target, GST_CLOCK_TIME_NONE))
    *skipped = target;
  return TRUE;
}
