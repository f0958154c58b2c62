#include "loop_resample.h"

#include <math.h>

/* A span's two lengths serve as its rates, and GstAudioResampler overflows on very high ones. */
#define MAX_SPAN (1 << 20)
#define FILTER_OVERSAMPLE 32

#define ONSET_SAMPLES 4
#define ONSET_LEVEL (1.0 / 32)

typedef struct {
  guint64 start, end;
} Span;

/* The input as the filter sees it: outside these bounds, the loop goes round. */
typedef struct {
  const GstAudioInfo *info;
  const LoopedAudio *audio;
  gint64 low, high;
} Source;

static guint8 *
gather (const Source *source, gint64 first, gsize count)
{
  const LoopedAudio *audio = source->audio;
  const gint64 start = audio->loop.start, length = audio->loop.end - start;
  const gsize size = source->info->bpf;
  guint8 *data = g_malloc_n (count, size);

  gst_audio_format_info_fill_silence (source->info->finfo, data, count * size);
  for (gsize i = 0; i < count; i++) {
    gint64 at = first + (gint64) i;

    if (at < source->low || at >= source->high)
      at = start + ((at - start) % length + length) % length;
    if (at >= 0 && (guint64) at < audio->count)
      memcpy (data + i * size, audio->data + at * size, size);
  }
  return data;
}

/* As audioresample sets it up, but for the filter's interpolation. The cubic one shifts the audio
 * by a part of a sample that depends on the ratio, which would click where two spans meet. */
static GstAudioConverter *
new_resampler (const GstAudioInfo *info, int from, int to)
{
  const GstAudioResamplerMethod method = GST_AUDIO_RESAMPLER_METHOD_KAISER;
  GstStructure *options = gst_structure_new ("options", GST_AUDIO_CONVERTER_OPT_RESAMPLER_METHOD,
      GST_TYPE_AUDIO_RESAMPLER_METHOD, method, NULL);
  GstAudioInfo in = *info, out = *info;

  in.rate = from;
  out.rate = to;
  gst_audio_resampler_options_set_quality (
      method, GST_AUDIO_RESAMPLER_QUALITY_DEFAULT, from, to, options);
  gst_structure_set (options, GST_AUDIO_RESAMPLER_OPT_FILTER_INTERPOLATION,
      GST_TYPE_AUDIO_RESAMPLER_FILTER_INTERPOLATION,
      GST_AUDIO_RESAMPLER_FILTER_INTERPOLATION_LINEAR, GST_AUDIO_RESAMPLER_OPT_FILTER_OVERSAMPLE,
      G_TYPE_INT, FILTER_OVERSAMPLE, NULL);
  return gst_audio_converter_new (GST_AUDIO_CONVERTER_FLAG_NONE, &in, &out, options);
}

static void
resample_piece (const Source *source, gint64 first, gsize from, guint8 *result, gsize to)
{
  GstAudioConverter *resampler = new_resampler (source->info, (int) from, (int) to);
  const gsize size = source->info->bpf, reach = gst_audio_converter_get_max_latency (resampler);
  /* The filter is run in on whole pieces, since only those end on a sample at both rates. */
  const gsize run_in = (reach + from - 1) / from, count = (run_in + 1) * from + 2 * reach;
  const gsize made = gst_audio_converter_get_out_frames (resampler, count);
  g_autofree gpointer in = gather (source, first - (gint64) (run_in * from), count);
  g_autofree gpointer out = g_malloc_n (made, size);

  gst_audio_converter_samples (resampler, GST_AUDIO_CONVERTER_FLAG_NONE, &in, count, &out, made);
  memcpy (result, (guint8 *) out + run_in * to * size, to * size);
  gst_audio_converter_free (resampler);
}

static void
resample_span (const Source *source, Span in, Span out, guint8 *data)
{
  const guint64 from = MAX (in.end - in.start, 1), to = out.end - out.start;
  const guint64 pieces = MAX (from, to) / MAX_SPAN + 1;

  for (guint64 i = 0; i < pieces; i++) {
    const guint64 in_at = from * i / pieces, in_count = from * (i + 1) / pieces - in_at;
    const guint64 out_at = to * i / pieces, out_count = to * (i + 1) / pieces - out_at;

    if (out_count > 0)
      resample_piece (source, (gint64) (in.start + in_at), MAX (in_count, 1),
          data + (out.start + out_at) * source->info->bpf, out_count);
  }
}

void
loop_resample (const GstAudioInfo *info, const LoopedAudio *in, const LoopedAudio *out)
{
  const QokLoop *a = &in->loop, *b = &out->loop;

  resample_span (&(Source) { info, in, G_MININT64, a->end }, (Span) { 0, a->start },
      (Span) { 0, b->start }, out->data);
  resample_span (&(Source) { info, in, a->start, a->end }, (Span) { a->start, a->end },
      (Span) { b->start, b->end }, out->data);
  resample_span (&(Source) { info, in, G_MININT64, G_MAXINT64 }, (Span) { a->end, in->count },
      (Span) { b->end, out->count }, out->data);
}

gboolean
loop_starts_abruptly (const GstAudioInfo *info, const LoopedAudio *audio)
{
  const GstAudioFormatInfo *format = info->finfo;
  const guint64 values = MIN (audio->count, ONSET_SAMPLES) * info->channels;

  for (guint64 i = 0; i < values; i++) {
    union {
      gint32 integer;
      gdouble real;
    } value;

    format->unpack_func (format, 0, &value, audio->data + i * format->width / 8, 1);
    if (fabs (GST_AUDIO_INFO_IS_FLOAT (info) ? value.real : value.integer / 0x1p31) > ONSET_LEVEL)
      return TRUE;
  }
  return FALSE;
}

void
loop_delay (const GstAudioInfo *info, LoopedAudio *audio, guint samples)
{
  const gsize size = info->bpf;

  for (guint i = 0; i < samples; i++)
    memcpy (audio->data + audio->loop.end++ * size, audio->data + audio->loop.start++ * size, size);
  audio->count = MAX (audio->count, audio->loop.end);
}
