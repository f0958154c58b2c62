#include "format.h"

/* Matroska takes raw audio, which is lossless at any rate and channel count. */
static const Format formats[] = {
  { FORMAT_QOV, ".qov", { "qovenc", "qoaenc" }, "qovmux" },
  { FORMAT_QOA, ".qoa", { NULL, "qoaenc" }, NULL },
  { FORMAT_QPA, ".qpa", { NULL, "qpaenc" }, NULL },
  { FORMAT_AIFC, ".aifc", { NULL, "vadpcmenc" }, NULL },
  { FORMAT_EWZS, ".ewzsnd", { NULL, "ewzsenc" }, NULL },
  { FORMAT_WAV, ".wav", { NULL, "wavenc" }, NULL },
  { FORMAT_MKV, ".mkv", { "avenc_ffv1", "identity" }, "matroskamux" },
  { FORMAT_Y4M, ".y4m", { "quiteoky4menc", NULL }, NULL },
  { FORMAT_PNG, ".png", { "pngenc", NULL }, NULL },
};

const Format *
format_find (const char *name)
{
  for (gsize i = 0; name && i < G_N_ELEMENTS (formats); i++)
    if (g_ascii_strcasecmp (name + (name[0] == '.'), formats[i].extension + 1) == 0)
      return &formats[i];
  return NULL;
}

gboolean
format_needs (const Format *format, Kind kind)
{
  return format->muxer ? format->id == FORMAT_QOV && kind == VIDEO : format->encoder[kind] != NULL;
}

Kind
kind_of_caps (const GstCaps *caps)
{
  static const struct {
    const char *prefix;
    Kind kind;
  } types[] = {
    { "video", VIDEO },
    { "image", VIDEO },
    { "audio", AUDIO },
    { "text", SUBTITLES },
    { "subpicture", SUBTITLES },
    { "subtitle", SUBTITLES },
    { "closedcaption", SUBTITLES },
    { "application/x-subtitle", SUBTITLES },
    { "application/x-ass", SUBTITLES },
    { "application/x-ssa", SUBTITLES },
    { "application/x-teletext", SUBTITLES },
  };

  if (!caps || gst_caps_get_size (caps) == 0)
    return DATA;

  const GstStructure *structure = gst_caps_get_structure (caps, 0);
  const char *media = gst_structure_get_string (structure, "media"); /* of RTP */
  const char *type = media ? media : gst_structure_get_name (structure);

  for (gsize i = 0; i < G_N_ELEMENTS (types); i++)
    if (g_str_has_prefix (type, types[i].prefix))
      return types[i].kind;
  return DATA;
}

const char *
kind_name (Kind kind)
{
  static const char *const names[] = { "video", "audio", "subtitle", "data" };

  return names[kind];
}
