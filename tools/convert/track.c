#include "track.h"

#include <gst/pbutils/pbutils.h>

Track *
track_new (GstPad *pad, GstCaps *caps)
{
  g_autoptr (GstEvent) start = gst_pad_get_sticky_event (pad, GST_EVENT_STREAM_START, 0);
  Track *track = g_new0 (Track, 1);

  track->pad = gst_object_ref (pad);
  track->readable = !caps;
  track->caps = caps ? gst_caps_ref (caps) : gst_pad_get_current_caps (pad);
  if (!track->caps)
    track->caps = gst_pad_query_caps (pad, NULL);
  track->kind = kind_of_caps (track->caps);
  track->id = gst_pad_get_stream_id (pad);
  if (start)
    gst_event_parse_stream_flags (start, &track->flags);
  return track;
}

void
track_free (Track *track)
{
  gst_object_unref (track->pad);
  gst_caps_unref (track->caps);
  g_free (track->id);
  g_free (track);
}

/* Demuxers end a stream's id with its track number, with zeroes in front. */
static int
compare_tracks (gconstpointer a, gconstpointer b)
{
  return g_strcmp0 ((*(Track *const *) a)->id, (*(Track *const *) b)->id);
}

void
tracks_sort (GPtrArray *tracks)
{
  int counts[DATA + 1] = { 0 };

  g_ptr_array_sort (tracks, compare_tracks);
  for (guint i = 0; i < tracks->len; i++) {
    Track *track = tracks->pdata[i];

    track->number = ++counts[track->kind];
  }
}

/* Matroska marks the default track, and MP4 the others. */
static int
preference (const Track *track)
{
  return track->flags & GST_STREAM_FLAG_UNSELECT ? 0
      : track->flags & GST_STREAM_FLAG_SELECT    ? 2
                                                 : 1;
}

Track *
tracks_choose (const GPtrArray *tracks, Kind kind, int number)
{
  Track *chosen = NULL;

  for (guint i = 0; i < tracks->len; i++) {
    Track *track = tracks->pdata[i];

    if (track->kind == kind &&
        (number ? track->number == number : !chosen || preference (track) > preference (chosen)))
      chosen = track;
  }
  return chosen;
}

int
tracks_count (const GPtrArray *tracks, Kind kind)
{
  int count = 0;

  for (guint i = 0; i < tracks->len; i++)
    count += ((Track *) tracks->pdata[i])->kind == kind;
  return count;
}

GstTagList *
track_get_tags (const Track *track)
{
  GstTagList *all = gst_tag_list_new_empty ();
  GstEvent *event;

  for (guint i = 0; (event = gst_pad_get_sticky_event (track->pad, GST_EVENT_TAG, i)); i++) {
    GstTagList *tags;

    gst_event_parse_tag (event, &tags);
    gst_tag_list_insert (all, tags, GST_TAG_MERGE_KEEP);
    gst_event_unref (event);
  }
  return all;
}

char *
track_describe (const Track *track)
{
  g_autoptr (GstTagList) tags = track_get_tags (track);
  g_autofree char *language = NULL;
  GString *text = g_string_new (NULL);

  g_string_printf (text, "%s track %d", kind_name (track->kind), track->number);
  if (gst_tag_list_get_string_index (tags, GST_TAG_LANGUAGE_CODE, 0, &language) &&
      !g_str_equal (language, "und"))
    g_string_append_printf (
        text, " (%s)", g_strcanon (language, G_CSET_a_2_z G_CSET_A_2_Z "-", '?'));
  return g_string_free (text, FALSE);
}

/* Lossless codecs that people record with, which GStreamer's demuxers know only by their codes. */
static const char *
name_of_fourcc (const char *fourcc)
{
  static const struct {
    const char *prefix, *name;
  } codecs[] = {
    { "UL", "Ut Video" },
    { "UM", "Ut Video" },
    { "UQ", "Ut Video" },
    { "M0", "MagicYUV" },
    { "M8", "MagicYUV" },
    { "MAGY", "MagicYUV" },
    { "LAGS", "Lagarith" },
    { "FFVH", "FFVHuff" },
    { "HFYU", "HuffYUV" },
    { "FPS1", "Fraps" },
    { "Hap", "Hap" },
  };

  for (gsize i = 0; i < G_N_ELEMENTS (codecs); i++)
    if (g_str_has_prefix (fourcc, codecs[i].prefix))
      return codecs[i].name;
  return "an unknown codec";
}

/* matroskademux does not tell the code of a codec from AVI. It is in the BITMAPINFOHEADER that
 * follows the codec's id as the element CodecPrivate. */
static char *
find_matroska_fourcc (const char *path)
{
  g_autoptr (GMappedFile) file = g_mapped_file_new (path, FALSE, NULL);
  g_autoptr (GRegex) regex = g_regex_new (
      "V_MS/VFW/FOURCC.{0,400}?\\x63\\xa2(?:[\\x80-\\xff]|[\\x40-\\x7f].).{16}([ -~]{4})",
      G_REGEX_RAW | G_REGEX_DOTALL, 0, NULL);
  g_autoptr (GMatchInfo) match = NULL;
  const gsize size = file ? MIN (g_mapped_file_get_length (file), 1 << 16) : 0;

  return size &&
          g_regex_match_full (
              regex, g_mapped_file_get_contents (file), (gssize) size, 0, 0, &match, NULL)
      ? g_match_info_fetch (match, 1)
      : NULL;
}

char *
track_describe_codec (const Track *track, const char *path)
{
  if (!gst_caps_is_fixed (track->caps))
    return g_strdup ("an unknown codec");

  const GstStructure *structure = gst_caps_get_structure (track->caps, 0);
  const char *in_name = strstr (gst_structure_get_name (structure), "-fourcc-"); /* qtdemux */
  const char *id = gst_structure_get_string (structure, "codec-id");             /* Matroska */
  const GValue *code = gst_structure_get_value (structure, "fourcc");
  g_autofree char *fourcc = NULL;

  if (in_name) {
    fourcc = g_strdup (in_name + strlen ("-fourcc-"));
  } else if (path && g_strcmp0 (id, "V_MS/VFW/FOURCC") == 0) {
    fourcc = find_matroska_fourcc (path);
  } else if (code && (G_VALUE_HOLDS_INT (code) || G_VALUE_HOLDS_UINT (code))) {
    const guint value =
        G_VALUE_HOLDS_INT (code) ? (guint) g_value_get_int (code) : g_value_get_uint (code);

    fourcc = g_strdup_printf ("%" GST_FOURCC_FORMAT, GST_FOURCC_ARGS (value));
  }
  if (fourcc)
    return g_strdup_printf ("%s (%s)", name_of_fourcc (fourcc), fourcc);
  return id ? g_strescape (id, NULL) : gst_pb_utils_get_codec_description (track->caps);
}
