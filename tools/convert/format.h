/* The formats that convert writes. */
#pragma once

#include <gst/gst.h>

typedef enum {
  VIDEO,
  AUDIO,
  KIND_COUNT,
  SUBTITLES = KIND_COUNT, /* no format takes these, or what follows */
  DATA,
} Kind;

typedef enum {
  FORMAT_QOV,
  FORMAT_QOA,
  FORMAT_QPA,
  FORMAT_AIFC,
  FORMAT_EWZS,
  FORMAT_WAV,
  FORMAT_MKV,
  FORMAT_Y4M,
  FORMAT_PNG,
} FormatId;

typedef struct {
  FormatId id;
  const char *extension;
  const char *encoder[KIND_COUNT]; /* NULL for a kind of stream that it cannot hold */
  const char *muxer;               /* NULL if it holds one stream */
} Format;

#define FORMAT_NAMES "qov, qoa, qpa, aifc, ewzsnd, wav, mkv, y4m or png"

/* The format with this extension, in any letter case and with or without the dot; or NULL. */
const Format *format_find (const char *name);

/* Whether a file of this format must have a stream of that kind. */
gboolean format_needs (const Format *format, Kind kind);

Kind kind_of_caps (const GstCaps *caps);
const char *kind_name (Kind kind);
