#include "loop.h"

#include "common/gstquiteoklooptags.h"
#include "common/gstquiteoktime.h"
#include "elements.h"
#include "loop_file.h"
#include "loop_resample.h"

#include <gst/base/gstadapter.h>

/* VADPCM and EWZS start from silence, and take this many samples to settle on loud audio. */
#define SETTLING_SAMPLES 64
#define BUFFER_SAMPLES 65536

G_DECLARE_FINAL_TYPE (LoopFilter, loop_filter, QUITEOK, LOOP_FILTER, GstElement)

/* Stands before audioresample, which does the work where there is no loop. */
struct _LoopFilter {
  GstElement parent;

  GstPad *sinkpad, *srcpad;
  GstElement *resampler;
  LoopOptions options;

  GstTagList *tags;
  gboolean started;
  QokLoop loop;     /* in samples of the output if the options give it, or else of the input */
  GstAdapter *held; /* while there is a loop to deal with */
};

G_DEFINE_TYPE (LoopFilter, loop_filter, GST_TYPE_ELEMENT)

#define WARN(self, ...) GST_ELEMENT_WARNING (self, STREAM, FORMAT, (__VA_ARGS__), (NULL))

static gboolean
is_given (const LoopOptions *options)
{
  return options->start >= 0 || options->end >= 0;
}

static gboolean
is_adpcm (const LoopOptions *options)
{
  return g_str_equal (options->extension, ".aifc") || g_str_equal (options->extension, ".ewzsnd");
}

static void
push_tags (LoopFilter *self, const QokLoop *loop, guint rate)
{
  GstTagList *tags = gst_tag_list_copy (self->tags);

  gst_tag_list_add (tags, GST_TAG_MERGE_REPLACE, GST_QUITEOK_TAG_LOOP_COUNT, 0, NULL);
  gst_quiteok_loop_to_tags (loop, rate, tags);
  gst_pad_push_event (self->srcpad, gst_event_new_tag (tags));
}

static void
choose_loop (LoopFilter *self)
{
  const LoopOptions *options = &self->options;
  const guint rate = gst_quiteok_pad_get_rate (self->sinkpad);
  gboolean simplified = FALSE;
  guint tag_rate = rate;
  QokLoop found = gst_quiteok_loop_from_tags (self->tags, &tag_rate);

  if (found.count == 0 && options->path)
    found = loop_read_file (options->path, &simplified);

  if (is_given (options)) {
    self->loop = (QokLoop) { MAX (options->start, 0),
      options->end < 0 ? GST_QUITEOK_LOOP_OPEN : options->end, QOK_LOOP_ENDLESS };
  } else if (found.count == 0) {
    return;
  } else if (!is_adpcm (options) && !g_str_equal (options->extension, ".wav")) {
    if (!options->drop)
      WARN (self, "The loop is left out: a %s file cannot hold one.", options->extension);
    return;
  } else if (!options->drop) {
    self->loop = gst_quiteok_loop_scale (
        found, tag_rate, rate, gst_quiteok_sample_at (options->skipped, rate));
    if (self->loop.count == 0)
      WARN (self, "The loop is left out: it begins before --start.");
    else if (simplified)
      WARN (self, "Only the first loop is kept, and it runs forward.");
  }

  if (self->loop.count != 0)
    self->held = gst_adapter_new ();
  else
    push_tags (self, &self->loop, rate);
}

/* Keeps the loop within the audio. FALSE if nothing is left of it. */
static gboolean
fit_loop (LoopFilter *self, QokLoop loop, LoopedAudio *audio)
{
  const guint count = MIN (audio->count, GST_QUITEOK_LOOP_OPEN - SETTLING_SAMPLES);

  if (loop.start >= count) {
    WARN (self, "The loop is left out: its start, sample %u, is past the end of the %u samples.",
        loop.start, count);
    return FALSE;
  }
  if (loop.end <= loop.start) {
    WARN (self, "The loop is left out: its end is not after its start, sample %u.", loop.start);
    return FALSE;
  }
  if (loop.end > count && loop.end != GST_QUITEOK_LOOP_OPEN)
    WARN (self, "The loop's end, sample %u, is past the end of the %u samples, and is moved there.",
        loop.end, count);
  audio->loop = (QokLoop) { loop.start, MIN (loop.end, count), loop.count };
  return TRUE;
}

/* Sets the loops of both, and the length of @out. */
static gboolean
place_loop (LoopFilter *self, LoopedAudio *in, guint in_rate, LoopedAudio *out, guint out_rate)
{
  if (!is_given (&self->options)) {
    if (!fit_loop (self, self->loop, in))
      return FALSE;
    out->loop = gst_quiteok_loop_scale (in->loop, in_rate, out_rate, 0);
    out->count =
        out->loop.end + gst_util_uint64_scale_round (in->count - in->loop.end, out_rate, in_rate);
    return TRUE;
  }

  out->count = gst_util_uint64_scale_round (in->count, out_rate, in_rate);
  if (!fit_loop (self, self->loop, out))
    return FALSE;
  in->loop = gst_quiteok_loop_scale (out->loop, out_rate, in_rate, 0);
  if (out->loop.end == out->count || in->loop.end > in->count)
    in->loop.end = in->count;
  in->loop.start = MIN (in->loop.start, in->loop.end - 1);
  return TRUE;
}

/* Returns @in at the rate of @out. */
static GstBuffer *
resample (LoopFilter *self, const GstAudioInfo *info, const LoopedAudio *in, LoopedAudio *out)
{
  out->data = g_malloc_n (out->count + SETTLING_SAMPLES, info->bpf);
  loop_resample (info, in, out);
  if (is_adpcm (&self->options) && out->loop.start == 0 && loop_starts_abruptly (info, out)) {
    loop_delay (info, out, SETTLING_SAMPLES);
    WARN (self,
        "The loop is moved from sample 0 to %u, and plays the same: a %s file cannot begin so "
        "loudly without a click, which would come back at each repeat.",
        out->loop.start, self->options.extension);
  }
  return gst_buffer_new_wrapped (out->data, out->count * info->bpf);
}

/* In a segment of its own, since the input's would clip audio that has grown. */
static GstFlowReturn
push_audio (LoopFilter *self, const GstAudioInfo *info, GstBuffer *audio, const QokLoop *loop)
{
  g_autoptr (GstCaps) caps = gst_audio_info_to_caps (info);
  const guint64 count = gst_buffer_get_size (audio) / info->bpf;
  GstFlowReturn flow = GST_FLOW_OK;
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  gst_pad_set_caps (self->srcpad, caps);
  gst_pad_push_event (self->srcpad, gst_event_new_segment (&segment));
  push_tags (self, loop, info->rate);
  for (guint64 at = 0; at < count && flow == GST_FLOW_OK; at += BUFFER_SAMPLES) {
    GstBuffer *buffer = gst_buffer_copy_region (audio, GST_BUFFER_COPY_MEMORY, at * info->bpf,
        MIN (count - at, BUFFER_SAMPLES) * info->bpf);

    GST_BUFFER_PTS (buffer) = gst_quiteok_time_of (at, info->rate);
    flow = gst_pad_push (self->srcpad, buffer);
  }
  return flow;
}

/* audioresample reads past its buffer when it changes from a low ratio to none. */
static void
bypass_resampler (LoopFilter *self, gboolean bypass)
{
  GstGhostPad *output = GST_GHOST_PAD (element_src (GST_ELEMENT_PARENT (self)));

  if (bypass)
    gst_pad_unlink (self->srcpad, element_sink (self->resampler));
  gst_ghost_pad_set_target (output, bypass ? self->srcpad : element_src (self->resampler));
  if (!gst_pad_is_linked (self->srcpad))
    gst_pad_link_full (self->srcpad, element_sink (self->resampler), GST_PAD_LINK_CHECK_NOTHING);
}

static void
release (LoopFilter *self)
{
  g_autoptr (GstAdapter) held = g_steal_pointer (&self->held);
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (self->sinkpad);
  const gsize size = gst_adapter_available (held);
  const guint rate = gst_quiteok_pad_get_rate (element_src (self->resampler));
  GstAudioInfo info;

  if (size == 0 || rate == 0 || !gst_audio_info_from_caps (&info, caps))
    return;

  LoopedAudio in = { gst_adapter_take (held, size), size / info.bpf, { 0 } }, out = { 0 };
  g_autoptr (GstBuffer) audio = gst_buffer_new_wrapped (in.data, size);

  if (place_loop (self, &in, info.rate, &out, rate) && rate != (guint) info.rate) {
    g_autoptr (GstBuffer) resampled = resample (self, &info, &in, &out);

    gst_buffer_replace (&audio, resampled);
    info.rate = (int) rate;
    bypass_resampler (self, TRUE);
  }

  const GstFlowReturn flow = push_audio (self, &info, audio, &out.loop);

  /* An event has no flow return for upstream to report. */
  if (flow == GST_FLOW_NOT_LINKED || flow == GST_FLOW_NOT_NEGOTIATED)
    GST_ELEMENT_FLOW_ERROR (self, flow);
}

static GstFlowReturn
loop_filter_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  LoopFilter *self = QUITEOK_LOOP_FILTER (parent);

  if (!self->started)
    choose_loop (self);
  self->started = TRUE;
  if (!self->held)
    return gst_pad_push (self->srcpad, buffer);
  gst_adapter_push (self->held, buffer);
  return GST_FLOW_OK;
}

static gboolean
loop_filter_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  LoopFilter *self = QUITEOK_LOOP_FILTER (parent);
  GstTagList *tags;
  GstCaps *caps;

  if (GST_EVENT_TYPE (event) == GST_EVENT_TAG) {
    gst_event_parse_tag (event, &tags);
    gst_tag_list_insert (self->tags, tags, GST_TAG_MERGE_REPLACE);
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_EOS && self->held) {
    release (self);
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS && self->held) {
    g_autoptr (GstCaps) current = gst_pad_get_current_caps (pad);

    gst_event_parse_caps (event, &caps);
    if (!gst_caps_is_equal (caps, current)) {
      release (self);
      bypass_resampler (self, FALSE);
    }
  }
  return gst_pad_event_default (pad, parent, event);
}

static void
loop_filter_finalize (GObject *object)
{
  LoopFilter *self = QUITEOK_LOOP_FILTER (object);

  g_free ((char *) self->options.path);
  g_clear_object (&self->held);
  gst_tag_list_unref (self->tags);
  G_OBJECT_CLASS (loop_filter_parent_class)->finalize (object);
}

static void
loop_filter_class_init (LoopFilterClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = loop_filter_finalize;
  gst_quiteok_loop_register_tags ();
}

static void
loop_filter_init (LoopFilter *self)
{
  self->tags = gst_tag_list_new_empty ();
  self->srcpad = element_add_pads (GST_ELEMENT (self), "audio/x-raw, layout=interleaved", TRUE,
      loop_filter_chain, loop_filter_event);
  self->sinkpad = element_sink (GST_ELEMENT (self));
}

GstElement *
loop_filter_new (const LoopOptions *options)
{
  LoopFilter *self = g_object_new (loop_filter_get_type (), NULL);
  Chain chain = { .bin = GST_BIN (gst_bin_new (NULL)) };

  self->options = *options;
  self->options.path = g_strdup (options->path);
  self->options.extension = g_intern_string (options->extension);
  chain_add (&chain, GST_ELEMENT (self));
  self->resampler = chain_add (&chain, element_new ("audioresample"));
  return bin_finish (chain.bin, chain.first, chain.last, chain.broken);
}
