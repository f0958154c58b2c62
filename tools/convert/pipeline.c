#include "pipeline.h"

#include "audio.h"
#include "elements.h"
#include "matroska.h"
#include "video.h"

#define FAIL(error, code, ...) \
  (g_set_error (error, GST_STREAM_ERROR, GST_STREAM_ERROR_##code, __VA_ARGS__), FALSE)

gboolean
pipeline_init (Pipeline *self, const Options *options, const Input *input, const Encoders *encoders,
    const Destination *destination)
{
  *self = (Pipeline) { options, input, encoders, destination, .bin = gst_pipeline_new (NULL),
    .parts = g_ptr_array_new_with_free_func ((GDestroyNotify) g_ptr_array_unref),
    .left_out = g_ptr_array_new () };
  gst_object_ref_sink (self->bin);
  for (Kind kind = 0; kind < KIND_COUNT; kind++)
    g_mutex_init (&self->branches[kind].lock);
  if (!source_init (&self->source, input, options, GST_BIN (self->bin)))
    return FALSE;
  gst_bin_add_many (GST_BIN (self->bin), destination->sink, encoders->muxer, NULL);
  if (options->format->id == FORMAT_MKV)
    matroska_correct_metadata (encoders->muxer);
  return !encoders->muxer || gst_element_link (encoders->muxer, destination->sink);
}

void
pipeline_clear (Pipeline *self)
{
  gst_element_set_state (self->bin, GST_STATE_NULL);
  gst_object_unref (self->bin);
  source_clear (&self->source);
  g_ptr_array_unref (self->left_out);
  g_ptr_array_unref (self->parts);
  for (Kind kind = 0; kind < KIND_COUNT; kind++)
    g_mutex_clear (&self->branches[kind].lock);
}

static gboolean
check_readable (const Pipeline *self, const Track *track, GError **error)
{
  if (!track || track->readable)
    return TRUE;

  g_autofree char *codec =
      track_describe_codec (track, self->input->regular ? self->input->path : NULL);
  g_autoptr (GstPlugin) libav = gst_registry_find_plugin (gst_registry_get (), "libav");

  return FAIL (error, CODEC_NOT_FOUND, "GStreamer cannot read %s with the plugins here.%s", codec,
      libav ? "" : " Its libav plugin (Debian: gstreamer1.0-libav) has many more decoders.");
}

/* A seek past the end would go to the last keyframe. */
static gboolean
check_copy (const Options *options, const Track *video, GError **error)
{
  gint64 length = -1;

  if (!gst_structure_has_name (gst_caps_get_structure (video->caps, 0), "video/x-qov"))
    return FAIL (error, WRONG_TYPE, "--copy needs a QOV file as the input.");
  if (gst_pad_query_duration (video->pad, GST_FORMAT_TIME, &length) && length > 0 &&
      options->start >= (GstClockTime) length)
    return FAIL (error, FAILED, "The input ends before --start.");
  return TRUE;
}

/* Whether the tracks @chosen from the first part of the input can make the output. */
static gboolean
check_first_part (Pipeline *self, const GPtrArray *tracks, Track *const *chosen, GError **error)
{
  const Options *options = self->options;
  const int audio_count = tracks_count (tracks, AUDIO);

  /* It may be a container, whatever its type says. */
  if (tracks->len == 1 && !check_readable (self, tracks->pdata[0], error))
    return FALSE;
  if (options->audio_track > audio_count)
    return FAIL (error, WRONG_TYPE, "There is no audio track %d; the input has %d.",
        options->audio_track, audio_count);
  for (Kind kind = 0; kind < KIND_COUNT; kind++)
    if (!chosen[kind] && options_want (options, kind) &&
        (format_needs (options->format, kind) || !chosen[!kind]))
      return FAIL (error, WRONG_TYPE, "The input has no %s.", kind_name (kind));
  if (options->copy && chosen[VIDEO] && !check_copy (options, chosen[VIDEO], error))
    return FALSE;

  g_autofree char *obstacle =
      chosen[AUDIO] ? audio_find_obstacle (options, self->encoders, chosen[AUDIO]) : NULL;

  if (obstacle)
    return FAIL (error, FORMAT, "%s", obstacle);
  return source_seek (&self->source, chosen[chosen[VIDEO] ? VIDEO : AUDIO], &self->skipped) ||
      FAIL (error, FAILED, "--copy cannot cut this input, since it cannot seek there.");
}

/* The pad that takes a stream of that kind, or NULL. Only qovmux can add one after its header, and
 * only where it can go back to that. */
static GstPad *
request_pad (Pipeline *self, Kind kind)
{
  GstElement *muxer = self->encoders->muxer;

  if (!muxer)
    return gst_object_ref (element_sink (self->destination->sink));
  if (self->parts->len > 1 && !(element_is (muxer, "qovmux") && self->destination->regular))
    return NULL;
  if (element_is (muxer, "qovmux"))
    return gst_element_request_pad_simple (muxer, kind_name (kind));
  return gst_element_request_pad_simple (muxer, kind == VIDEO ? "video_%u" : "audio_%u");
}

static gboolean
start_branch (Pipeline *self, const Track *track, GstPad *output)
{
  const Kind kind = track->kind;
  Branch *branch = &self->branches[kind];
  GstElement *next = kind == VIDEO
      ? video_bin_new (self->options, self->encoders, track)
      : audio_bin_new (self->options, self->encoders, self->input, track);

  branch->options = self->options;
  branch->kind = kind;
  branch->essential = !self->branches[!kind].head;
  branch->single_picture = self->destination->single_picture;
  if (kind == AUDIO)
    self->first_audio = track;
  return next && gst_bin_add (GST_BIN (self->bin), next) &&
      gst_pad_link_full (element_src (next), output, GST_PAD_LINK_CHECK_NOTHING) ==
      GST_PAD_LINK_OK &&
      branch_start (branch, GST_BIN (self->bin), next, self->skipped);
}

/* A track that comes too late for the output stays unlinked. */
static gboolean
link_track (Pipeline *self, const Track *track, GError **error)
{
  Branch *branch = &self->branches[track->kind];
  g_autoptr (GstPad) output = branch->head ? NULL : request_pad (self, track->kind);

  if (branch->head ? branch_is_linked (branch) : !output)
    return TRUE;
  return ((branch->head || start_branch (self, track, output)) &&
             branch_link (branch, track->pad)) ||
      FAIL (error, FORMAT, "The %s cannot be converted.", kind_name (track->kind));
}

static void
note_left_out (Pipeline *self, const GPtrArray *tracks)
{
  for (guint i = 0; i < tracks->len; i++) {
    Track *track = tracks->pdata[i];
    const gboolean dropped = track->kind < KIND_COUNT && self->options->without[track->kind];

    if (!dropped && !(track->readable && gst_pad_is_linked (track->pad)))
      g_ptr_array_add (self->left_out, track);
  }
}

static void
feed_idle_branches (Pipeline *self, const GPtrArray *tracks)
{
  const Track *leader = NULL;

  for (guint i = 0; i < tracks->len; i++) {
    const Track *track = tracks->pdata[i];

    if (track->readable && (!leader || gst_pad_is_linked (track->pad)))
      leader = track;
  }
  for (Kind kind = 0; leader && kind < KIND_COUNT; kind++)
    if (self->branches[kind].head && !branch_is_linked (&self->branches[kind]))
      branch_follow (&self->branches[kind], leader->pad);
}

gboolean
pipeline_link (Pipeline *self, gboolean now, GError **error)
{
  GPtrArray *tracks = source_take_tracks (&self->source, now);
  Track *chosen[KIND_COUNT] = { NULL };

  if (!tracks)
    return TRUE;
  g_ptr_array_add (self->parts, tracks);
  for (Kind kind = 0; kind < KIND_COUNT; kind++) {
    if (options_want (self->options, kind))
      chosen[kind] = tracks_choose (tracks, kind, kind == AUDIO ? self->options->audio_track : 0);
    if (!check_readable (self, chosen[kind], error))
      return FALSE;
  }
  if (self->parts->len == 1 && !check_first_part (self, tracks, chosen, error))
    return FALSE;
  for (Kind kind = 0; kind < KIND_COUNT; kind++)
    if (chosen[kind] && !link_track (self, chosen[kind], error))
      return FALSE;
  note_left_out (self, tracks);
  feed_idle_branches (self, tracks);
  source_release (tracks);
  return TRUE;
}

gboolean
pipeline_is_input (const Pipeline *self, GstObject *object)
{
  return gst_object_has_as_ancestor (object, GST_OBJECT (self->source.decoder)) ||
      element_is (GST_ELEMENT (object), "multifilesrc") ||
      object == GST_OBJECT (self->branches[VIDEO].queue);
}

gboolean
pipeline_finish (Pipeline *self)
{
  if (pipeline_get_status (self).buffers == 0)
    return FALSE;
  for (Kind kind = 0; kind < KIND_COUNT; kind++)
    branch_finish (&self->branches[kind]);
  return TRUE;
}

BranchStatus
pipeline_get_status (Pipeline *self)
{
  BranchStatus sum = { .ended = self->parts->len > 0 };

  for (Kind kind = 0; kind < KIND_COUNT; kind++) {
    if (!self->branches[kind].head)
      continue;

    const BranchStatus status = branch_get_status (&self->branches[kind]);

    if (self->branches[kind].essential) {
      sum.buffers = status.buffers;
      sum.origin = status.origin;
    }
    sum.position = MAX (sum.position, status.position);
    sum.ended &= status.ended;
    sum.has_chapters |= status.has_chapters;
    sum.has_more_pictures |= status.has_more_pictures;
  }
  return sum;
}

static gboolean
has_empty_audio (Pipeline *self)
{
  return self->first_audio && branch_get_status (&self->branches[AUDIO]).buffers == 0;
}

/* flacdec complains of its frames once nobody takes them. */
static gboolean
is_idle_decoder (GstObject *object)
{
  const GstFlowReturn flow = element_is (GST_ELEMENT (object), "flacdec")
      ? gst_pad_get_last_flow_return (element_src (GST_ELEMENT (object)))
      : GST_FLOW_OK;

  return flow == GST_FLOW_EOS || flow == GST_FLOW_NOT_LINKED;
}

gboolean
pipeline_is_needless (Pipeline *self, GstObject *object, const GError *warning)
{
  return g_error_matches (warning, GST_STREAM_ERROR, GST_STREAM_ERROR_CODEC_NOT_FOUND) ||
      (object == GST_OBJECT (self->encoders->encoder[AUDIO]) && has_empty_audio (self)) ||
      is_idle_decoder (object);
}

static void
add_item (GString *list, const Track *track, const char *remark)
{
  g_autofree char *name = track ? track_describe (track) : NULL;

  g_string_append_printf (list, "%s%s%s", list->len ? "; " : "", name ? name : "", remark);
}

char *
pipeline_describe_left_out (Pipeline *self)
{
  const BranchStatus status = pipeline_get_status (self);
  const FormatId id = self->options->format->id;
  g_autoptr (GString) list = g_string_new (NULL);
  gboolean other_audio = FALSE;

  for (guint i = 0; i < self->left_out->len; i++) {
    const Track *track = self->left_out->pdata[i];
    const gboolean first_part = g_ptr_array_find (self->parts->pdata[0], track, NULL);

    add_item (list, track, first_part ? "" : ", which begins after the start");
    other_audio |= first_part && track->kind == AUDIO && self->first_audio;
  }
  if (has_empty_audio (self))
    add_item (list, self->first_audio, ", which is empty");
  if (status.has_chapters && id != FORMAT_MKV && id != FORMAT_WAV)
    add_item (list, NULL, "the chapters");
  if (status.has_more_pictures)
    add_item (list, NULL, "all pictures but the first (a name such as frame%04d.png takes all)");
  if (self->input->strays)
    g_string_append_printf (list, "%s%u numbered files after the missing number %d",
        list->len ? "; " : "", self->input->strays, self->input->last + 1);
  if (list->len == 0)
    return NULL;
  return g_strdup_printf ("Left out: %s.%s", list->str,
      other_audio && !self->options->audio_track ? " --audio-track chooses another." : "");
}
