/* quiteok info */
#include "info_video.h"
#include "quiteok.h"

#include <quiteok/qov_codec.h>
#include <stdio.h>

static double
seconds (guint64 nanoseconds)
{
  return (double) nanoseconds / 1e9;
}

static void
print_audio (Report *report, const Inspection *inspection, const Part *part)
{
  report_open (report, NULL, REPORT_OBJECT);
  report_string (report, "type", "audio");
  if (part->video && part->video->stream.audio_codec)
    report_string (
        report, "codec", part->video->stream.audio_codec == QOK_QOV_AUDIO_OPUS ? "opus" : "qoa");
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

/* RGB counts as 3 bytes a pixel, or 4 with alpha; audio as 16 bits a sample, or QPA's 8. */
static guint64
raw_size (const Inspection *inspection, const Part *part)
{
  const QokQovFormat *format = &part->info.format;
  const guint64 frames = part->video ? part->video->frames : 0;
  guint64 picture = frames ? qok_qov_picture_size (format) : 0;

  if (!qok_qov_format_is_yuv (format) && !qok_qov_format_has_alpha (format))
    picture = picture / 4 * 3;
  if (frames && part->video->stream.gray)
    picture = (guint64) format->width * format->height;
  return frames * picture +
      part->samples * part->info.audio_channels * (inspection->quality ? 1 : 2);
}

static void
print_contents (Report *report, const Inspection *inspection)
{
  const gsize size = g_bytes_get_size (inspection->bytes);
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
    if (parts[i].video)
      info_report_video (report, parts[i].video);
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
    if (chunk->is_picture) {
      report_count (report, "frame", chunk->frame);
      report_flag (report, "lz4", chunk->method == QOK_QOV_METHOD_LZ4);
    }
    if (chunk->method > QOK_QOV_METHOD_LZ4)
      report_flag (report, chunk->method == QOK_QOV_METHOD_ZSTD ? "zstd" : "range_coded", TRUE);
    report_close (report);
  }
  report_close (report);
}

static void
print_damage (Report *report, const GArray *damage)
{
  report_open (report, "damage", REPORT_LIST);
  for (guint i = 0; i < damage->len; i++) {
    const Damage *place = &g_array_index (damage, Damage, i);

    report_open (report, NULL, REPORT_ROW);
    report_count (report, "offset", place->offset);
    if (place->frame >= 0 && report->json)
      report_count (report, "frame", place->frame);
    report_string (report, "problem", place->problem.message);
    report_close (report);
  }
  report_close (report);
}

static void
print_tags (Report *report, const GArray *parts)
{
  report_open (report, "tags", REPORT_LIST);
  for (guint i = 0; i < parts->len; i++)
    if (g_array_index (parts, Part, i).video)
      info_report_tags (report, g_array_index (parts, Part, i).video);
  report_close (report);
}

static int
describe (const char *path, gboolean json, gboolean chunks)
{
  Report report = { .json = json };
  g_auto (Inspection) inspection = { 0 };

  if (!inspect_path (&inspection, path))
    return STATUS_FAILED;
  report_open (&report, NULL, REPORT_OBJECT);
  report_string (&report, "file", path);
  report_string (&report, "format", inspection.format);
  print_contents (&report, &inspection);
  print_tags (&report, inspection.parts);
  print_loops (&report, &inspection.loop);
  if (chunks)
    print_chunks (&report, inspection.chunks);
  print_damage (&report, inspection.damage);
  report_close (&report);
  return inspection.damage->len > 0 ? STATUS_DAMAGED : STATUS_OK;
}

int
info_main (char **arguments)
{
  gboolean json = FALSE, chunks = FALSE;
  const GOptionEntry entries[] = {
    { "json", 0, 0, G_OPTION_ARG_NONE, &json, "Print JSON, an object for each file", NULL },
    { "chunks", 0, 0, G_OPTION_ARG_NONE, &chunks, "List every chunk too", NULL },
    G_OPTION_ENTRY_NULL,
  };
  g_autoptr (GOptionContext) context = g_option_context_new ("FILE...");

  g_option_context_add_main_entries (context, entries, NULL);
  g_option_context_set_summary (context,
      "Describes files, and reads all of each for damage. Damage gives exit status 3.\n\n"
      "  quiteok info talk.qov\n"
      "  quiteok info --json *.qov | jq .duration");

  g_auto (GStrv) files = parse_arguments (context, arguments, 0);
  int status = files ? STATUS_OK : STATUS_USAGE;

  for (guint i = 0; files && files[i]; i++) {
    if (i > 0 && !json)
      putchar ('\n');

    const int own = describe (files[i], json, chunks);

    if (own != STATUS_OK && status != STATUS_FAILED)
      status = own;
  }
  return status;
}
