#include "audio.h"

#include "elements.h"
#include "loop.h"
#include "matroska.h"
#include "qoa_writer.h"
#include "wav.h"

#include <gst/audio/audio.h>

/* Where the audio goes: straight to the exit for as long as it can be copied, and from then on
 * through the encoder. A chained file can change in that way. */
typedef struct {
  const Options *options;
  GstElement *entry, *decoder, *converter, *encoder, *exit;
  int rate, channels; /* the first format, which is the only one that a muxer takes */
  gboolean encoding;
} Routes;

static int
get_field (const GstCaps *caps, const char *field)
{
  int value = 0;

  gst_structure_get_int (gst_caps_get_structure (caps, 0), field, &value);
  return value;
}

static gboolean
is_qoa (const GstCaps *caps)
{
  return gst_structure_has_name (gst_caps_get_structure (caps, 0), "audio/x-qoa");
}

static gboolean
allows_copy (const Options *options)
{
  if (options->format->id == FORMAT_QOA && options_has_setting (options, "effort"))
    return FALSE;
  return g_str_equal (options->format->encoder[AUDIO], "qoaenc") &&
      (options->copy || !options_trim (options));
}

gboolean
audio_can_copy (const Options *options, const GstCaps *caps)
{
  return is_qoa (caps) && allows_copy (options) &&
      (!options->rate || options->rate == get_field (caps, "rate")) &&
      (!options->channels || options->channels == get_field (caps, "channels"));
}

char *
audio_find_obstacle (const Options *options, const Encoders *encoders, const Track *track)
{
  GstAudioInfo info;

  if (!gst_caps_is_fixed (track->caps) || is_qoa (track->caps) ||
      !gst_audio_info_from_caps (&info, track->caps) || !GST_AUDIO_INFO_IS_UNPOSITIONED (&info) ||
      (options->channels ? options->channels == info.channels
                         : encoders_allow (encoders, "channels", info.channels)))
    return NULL;

  g_autofree char *allowed = encoders_describe_allowed (encoders, "channels");

  return g_strdup_printf ("The audio has %d channels without speaker positions, so they cannot be "
                          "mixed. A %s file can have %s.",
      info.channels, options->format->extension, allowed);
}

static void
relink (GstElement *from, GstElement *to)
{
  g_autoptr (GstPad) old_sink = gst_pad_get_peer (element_src (from));
  g_autoptr (GstPad) old_src = gst_pad_get_peer (element_sink (to));

  if (old_sink == element_sink (to))
    return;
  if (old_sink)
    gst_pad_unlink (element_src (from), old_sink);
  if (old_src)
    gst_pad_unlink (old_src, element_sink (to));
  gst_pad_link_full (element_src (from), element_sink (to), GST_PAD_LINK_CHECK_NOTHING);
}

static void
route (Routes *routes, const GstCaps *caps)
{
  const gboolean changed =
      get_field (caps, "rate") != routes->rate || get_field (caps, "channels") != routes->channels;

  routes->encoding |=
      !audio_can_copy (routes->options, caps) || (changed && routes->options->format->muxer);
  if (!routes->encoding) {
    relink (routes->entry, routes->exit);
    return;
  }
  relink (routes->encoder, routes->exit);
  if (is_qoa (caps))
    relink (routes->decoder, routes->converter);
  relink (routes->entry, is_qoa (caps) ? routes->decoder : routes->converter);
}

/* Upstream asks whether new caps are acceptable before it sends them. */
static GstPadProbeReturn
follow_caps (GstPad *pad, GstPadProbeInfo *info, gpointer routes)
{
  const GstCaps *caps = probe_get_caps (info);

  if (GST_IS_QUERY (info->data) && GST_QUERY_TYPE (info->data) == GST_QUERY_ACCEPT_CAPS) {
    gst_query_set_accept_caps_result (info->data, TRUE);
    return GST_PAD_PROBE_HANDLED;
  }
  if (caps)
    route (routes, caps);
  return GST_PAD_PROBE_OK;
}

static GstElement *
add_alone (Chain *chain, GstElement *element)
{
  chain->last = NULL;
  return chain_add (chain, element);
}

/* Puts routes around the converters and the encoder in @chain. */
static void
add_routes (Chain *chain, const Options *options, const GstCaps *caps)
{
  const gboolean copies = is_qoa (caps);
  Routes routes = { options, .converter = chain->first, .encoder = chain->last };

  routes.rate = get_field (caps, "rate");
  routes.channels = get_field (caps, "channels");
  routes.decoder = add_alone (chain, element_new ("qoadec"));
  routes.entry = chain->first = add_alone (chain, element_new ("identity"));
  routes.exit = add_alone (
      chain, copies && !options->format->muxer ? qoa_writer_new () : element_new ("identity"));
  if (chain->broken)
    return;
  route (&routes, caps);
  gst_pad_add_probe (element_sink (routes.entry),
      GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, follow_caps,
      g_memdup2 (&routes, sizeof routes), g_free);
}

/* A muxer takes one format of audio, so the converters must keep to the first. */
static GstPadProbeReturn
keep_format (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);

  g_object_set (GST_PAD_PARENT (pad), "caps", caps, NULL);
  return GST_PAD_PROBE_REMOVE;
}

/* Left to itself, audioresample takes the nearest rate, which may be a lower one. */
static GstCaps *
output_caps (const Options *options, const Encoders *encoders, const GstCaps *input)
{
  const gboolean after_copy = is_qoa (input) && options->format->muxer;
  const int given = get_field (input, "rate"), allowed = encoders_choose_rate (encoders, given);
  const int rate = options->rate                  ? options->rate
      : given && (after_copy || allowed != given) ? allowed
                                                  : 0;
  const int channels = after_copy ? get_field (input, "channels") : options->channels;
  GstCaps *caps = gst_caps_new_empty_simple ("audio/x-raw");

  if (rate)
    gst_caps_set_simple (caps, "rate", G_TYPE_INT, rate, NULL);
  if (channels)
    gst_caps_set_simple (caps, "channels", G_TYPE_INT, channels, NULL);
  return caps;
}

GstElement *
audio_bin_new (
    const Options *options, const Encoders *encoders, const Input *input, const Track *track)
{
  const Format *format = options->format;
  const LoopOptions loop = { input->path, format->extension, options->no_loop, options->loop_start,
    options->loop_end, options->start };
  Chain chain = { .bin = GST_BIN (gst_bin_new (NULL)) };

  chain_add (&chain, element_new ("audioconvert"));
  chain_add (&chain, loop_filter_new (&loop));
  /* The second audioconvert lets resampling come before any cut in depth. At 8 bits, dither is hiss
   * that QPA would spend its few bits on. */
  if (chain_add (&chain, element_new ("audioconvert")) && format->id == FORMAT_QPA)
    gst_util_set_object_arg (G_OBJECT (chain.last), "dithering", "none");
  if (chain_add (&chain, element_new_filter (output_caps (options, encoders, track->caps))) &&
      format->muxer)
    gst_pad_add_probe (
        element_src (chain.last), GST_PAD_PROBE_TYPE_BUFFER, keep_format, NULL, NULL);
  chain_add (&chain, encoders->encoder[AUDIO]);

  if (format->id == FORMAT_WAV && !chain.broken)
    wav_complete_header (chain.last);
  if (format->id == FORMAT_MKV)
    matroska_prepare_audio (element_src (chain.last));
  if (allows_copy (options))
    add_routes (&chain, options, track->caps);
  return bin_finish (chain.bin, chain.first, chain.last, chain.broken);
}
