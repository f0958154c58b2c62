/* quiteok info */
#include "inspect.h"
#include "quiteok.h"
#include "report.h"

#include <quiteok/qov_codec.h>

static double
seconds (guint64 nanoseconds)
{
  return (double) nanoseconds / 1e9;
}

static const char *
colorspace_name (QokQovColorspace colorspace)
{
  static const char *const names[2][4] = { { "srgb", "srgba", "linear", "linear-alpha" },
    { "yuv420", "yuv422", "yuv444", "yuva420" } };

  return names[colorspace >= QOK_QOV_YUV420][colorspace & 3];
}

static void
print_video (Report *report, const Part *part)
{
  const QokQovInfo *info = &part->info;
  g_autofree char *rate = g_strdup_printf ("%u/%u", info->frame_rate.num, info->frame_rate.den);

  report_open (report, NULL, REPORT_OBJECT);
  report_string (report, "type", "video");
  report_count (report, "version", info->version);
  report_count (report, "width", info->format.width);
  report_count (report, "height", info->format.height);
  report_string (report, "colorspace", colorspace_name (info->format.colorspace));
  report_flag (report, "alpha", qok_qov_format_has_alpha (&info->format));
  report_string (report, "framerate", rate);
  report_count (report, "frames", part->frames);
  report_count (report, "keyframes", part->keyframes);
  report_count (report, "b_frames", part->b_frames);
  report_count (report, "motion_frames", part->motion_frames);
  report_count (report, "lz4_frames", part->packed_frames);
  report_flag (report, "indexed", part->indexed);
  report_close (report);
}

static void
print_audio (Report *report, const Inspection *inspection, const Part *part)
{
  report_open (report, NULL, REPORT_OBJECT);
  report_string (report, "type", "audio");
  report_count (report, "rate", part->info.audio_rate);
  report_count (report, "channels", part->info.audio_channels);
  report_count (report, "samples", part->samples);
  if (inspection->quality)
    report_count (report, "quality", inspection->quality);
  if (inspection->predictors) {
    report_count (report, "predictors", inspection->predictors);
    report_count (report, "order", inspection->order);
  }
  report_close (report);
}

/* RGB counts as 3 bytes a pixel, or 4 with alpha; sound as 16 bits a sample, or QPA's 8. */
static guint64
raw_size (const Inspection *inspection, const Part *part)
{
  const QokQovFormat *format = &part->info.format;
  guint64 picture = part->frames ? qok_qov_picture_size (format) : 0;

  if (!qok_qov_format_is_yuv (format) && !qok_qov_format_has_alpha (format))
    picture = picture / 4 * 3;
  return part->frames * picture +
      part->samples * part->info.audio_channels * (inspection->quality ? 1 : 2);
}

static void
print_contents (Report *report, const Inspection *inspection, gsize size)
{
  const Part *parts = (const Part *) inspection->parts->data;
  guint64 duration = 0, raw = 0;

  for (guint i = 0; i < inspection->parts->len; i++) {
    duration += parts[i].end - MIN (parts[i].start, parts[i].end);
    raw += raw_size (inspection, &parts[i]);
  }
  report_real (report, "duration", seconds (duration), " s");
  report_open (report, "compression", REPORT_ROW);
  report_count (report, "size", size);
  report_count (report, "raw_size", raw);
  report_real (report, "ratio", (double) raw / (double) size, " to 1");
  report_close (report);

  report_open (report, "streams", REPORT_LIST);
  for (guint i = 0; i < inspection->parts->len; i++) {
    if (parts[i].info.version)
      print_video (report, &parts[i]);
    if (parts[i].info.audio_channels)
      print_audio (report, inspection, &parts[i]);
  }
  report_close (report);
}

static void
print_loops (Report *report, const QokLoop *loop)
{
  report_open (report, "loops", REPORT_LIST);
  if (loop->count != 0) {
    report_open (report, NULL, REPORT_ROW);
    report_count (report, "start", loop->start);
    report_count (report, "end", loop->end);
    report_flag (report, "endless", loop->count == QOK_LOOP_ENDLESS);
    if (loop->count != QOK_LOOP_ENDLESS)
      report_count (report, "count", loop->count);
    report_close (report);
  }
  report_close (report);
}

static void
print_chunks (Report *report, const GArray *chunks)
{
  report_open (report, "chunks", REPORT_LIST);
  for (guint i = 0; i < chunks->len; i++) {
    const Chunk *chunk = &g_array_index (chunks, Chunk, i);

    report_open (report, NULL, REPORT_ROW);
    report_count (report, "offset", chunk->offset);
    report_string (report, "type", chunk->type);
    report_count (report, "size", chunk->size);
    if (chunk->time != QOK_QOV_UNKNOWN)
      report_real (report, "time", seconds (chunk->time), " s");
    if (chunk->kind == QOK_QOV_ITEM_FRAME)
      report_flag (report, "lz4", chunk->header.flags & QOK_QOV_CHUNK_LZ4);
    report_close (report);
  }
  report_close (report);
}

static void
print_damage (Report *report, const GArray *damage)
{
  report_open (report, "damage", REPORT_LIST);
  for (guint i = 0; i < damage->len; i++) {
    report_open (report, NULL, REPORT_ROW);
    report_count (report, "offset", g_array_index (damage, Damage, i).offset);
    report_string (report, "problem", g_array_index (damage, Damage, i).problem.message);
    report_close (report);
  }
  report_close (report);
}

int
info_main (char **arguments)
{
  Report report = { 0 };
  gboolean chunks = FALSE;
  const GOptionEntry entries[] = {
    { "json", 0, 0, G_OPTION_ARG_NONE, &report.json, "Print JSON", NULL },
    { "chunks", 0, 0, G_OPTION_ARG_NONE, &chunks, "List every chunk too", NULL },
    G_OPTION_ENTRY_NULL,
  };
  g_autoptr (GOptionContext) context = g_option_context_new ("FILE");

  g_option_context_add_main_entries (context, entries, NULL);
  g_option_context_set_summary (context,
      "Describes a file, and reads all of it for damage. Damage gives exit status 3.\n\n"
      "  quiteok info talk.qov\n"
      "  quiteok info --json talk.qov | jq .duration");

  g_auto (GStrv) files = parse_arguments (context, arguments, 1);
  g_autoptr (GBytes) bytes = files ? load_file (files[0]) : NULL;
  g_auto (Inspection) inspection = { 0 };

  if (!bytes)
    return files ? STATUS_FAILED : STATUS_USAGE;
  if (!inspect_file (&inspection, bytes, QOK_QOV_DEFAULT_MAX_PIXELS)) {
    complain ("%s is not a QOV, QOA, QPA, VADPCM or EWZS file", files[0]);
    return STATUS_FAILED;
  }

  report_open (&report, NULL, REPORT_OBJECT);
  report_string (&report, "file", files[0]);
  report_string (&report, "format", inspection.format);
  print_contents (&report, &inspection, g_bytes_get_size (bytes));
  print_loops (&report, &inspection.loop);
  if (chunks)
    print_chunks (&report, inspection.chunks);
  print_damage (&report, inspection.damage);
  report_close (&report);
  return inspection.damage->len > 0 ? STATUS_DAMAGED : STATUS_OK;
}
