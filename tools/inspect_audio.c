/* Inspects the four audio formats. */
#include "inspect.h"

#include <gst/gst.h>
#include <quiteok/ewzs.h>
#include <quiteok/qoa.h>
#include <quiteok/qpa.h>
#include <quiteok/vadpcm.h>

static void
add_chunk (Inspection *inspection, const char *type, guint64 offset, guint64 size, guint64 time)
{
  const Chunk chunk = { .type = type, .offset = offset, .size = size, .time = time };

  g_array_append_val (inspection->chunks, chunk);
}

/* Returns the time at which the samples begin. */
static guint64
add_samples (Inspection *inspection, guint32 rate, guint32 channels, guint64 samples)
{
  const guint count = inspection->parts->len;
  Part *part = count ? &g_array_index (inspection->parts, Part, count - 1) : NULL;
  const guint64 time = part ? part->end : 0;

  if (!part || part->info.audio_rate != rate || part->info.audio_channels != channels) {
    part = inspection_add_part (
        inspection, &(QokQovInfo){ .audio_rate = rate, .audio_channels = channels });
    part->start = time;
  }
  part->samples += samples;
  part->end = part->start + gst_util_uint64_scale (part->samples, GST_SECOND, rate);
  return time;
}

static gboolean
header_is_good (Inspection *inspection, QokStatus status, const QokError *error)
{
  if (status != QOK_OK && status != QOK_ERROR_FORMAT)
    inspection_add_damage (inspection, 0, "%s", error->message);
  return status == QOK_OK;
}

/* Returns the offset to go on from. */
static gsize
inspect_qoa_frame (
    Inspection *inspection, const guint8 *data, gsize size, gsize at, guint64 *samples)
{
  QokError error = { "a frame is longer than QOA allows" };
  QokQoaFrame frame;
  const QokStatus status = qok_qoa_read_frame_header (data + at, size - at, &frame, &error);

  if (status == QOK_NEED_MORE || (status == QOK_OK && !frame.oversized && frame.size > size - at)) {
    inspection_add_damage (inspection, at, "the file ends inside a frame");
    return size;
  }
  if (status != QOK_OK || frame.oversized) {
    inspection_add_damage (inspection, at, "%s", error.message);
    at += 1 + qok_qoa_find_frame (data + at + 1, size - at - 1);
    return size - at < QOK_QOA_FRAME_HEADER_SIZE ? size : at;
  }
  add_chunk (inspection, "frame", at, frame.size,
      add_samples (inspection, frame.rate, frame.channels, frame.samples));
  *samples += frame.samples;
  return at + frame.size;
}

gboolean
inspect_qoa (Inspection *inspection, const guint8 *data, gsize size)
{
  guint64 samples = 0;
  guint32 stated;
  QokError error;
  const QokStatus status = qok_qoa_read_header (data, size, &stated, &error);

  if (!header_is_good (inspection, status, &error))
    return status != QOK_ERROR_FORMAT;

  add_chunk (inspection, "header", 0, QOK_QOA_HEADER_SIZE, QOK_QOV_UNKNOWN);
  for (gsize at = QOK_QOA_HEADER_SIZE; at < size && (stated == 0 || samples < stated);)
    at = inspect_qoa_frame (inspection, data, size, at, &samples);
  if (stated != 0 && samples != stated)
    inspection_add_damage (inspection, size,
        "the header states %u samples, and there are %" G_GUINT64_FORMAT, stated, samples);
  return TRUE;
}

/* Returns the size of the sound that is there. */
static gsize
inspect_units (Inspection *inspection, const QokAudioInfo *info, gsize size)
{
  const guint64 present = MIN (info->data_size, size - MIN (size, info->data_offset));
  const guint64 samples = MIN (info->samples, present / info->unit_size * info->unit_samples);

  inspection->loop = info->loop;
  add_samples (inspection, info->rate, info->channels, samples);
  if (present < info->data_size)
    inspection_add_damage (inspection, size,
        "the file ends after %" G_GUINT64_FORMAT " of its %u samples", samples, info->samples);
  return present;
}

static void
inspect_header_and_units (Inspection *inspection, const QokAudioInfo *info, gsize size)
{
  add_chunk (inspection, "header", 0, info->data_offset, QOK_QOV_UNKNOWN);
  add_chunk (inspection, "sound", info->data_offset, inspect_units (inspection, info, size), 0);
}

gboolean
inspect_qpa (Inspection *inspection, const guint8 *data, gsize size)
{
  QokQpaHeader header;
  QokError error;
  const QokStatus status = qok_qpa_read_header (data, size, &header, &error);

  if (header_is_good (inspection, status, &error)) {
    inspection->quality = header.quality;
    inspect_header_and_units (inspection, &header.info, size);
  }
  return status != QOK_ERROR_FORMAT;
}

gboolean
inspect_ewzs (Inspection *inspection, const guint8 *data, gsize size)
{
  QokEwzsHeader header;
  QokError error;
  const QokStatus status = qok_ewzs_read_header (data, size, &header, &error);

  if (header_is_good (inspection, status, &error))
    inspect_header_and_units (inspection, &header.info, size);
  return status != QOK_ERROR_FORMAT;
}

static void
list_aifc_chunks (Inspection *inspection, const guint8 *data, gsize size)
{
  QokVadpcmReader reader = { 0 };

  for (guint64 at = 0;
       at < size && qok_vadpcm_reader_feed (&reader, data + at, size - at, NULL) == QOK_OK;
       at = reader.offset) {
    char name[5] = "";

    for (int i = 0; i < 4; i++)
      name[i] = (char) (g_ascii_isprint (data[at + i]) ? data[at + i] : '?');
    add_chunk (inspection, g_intern_string (name), at, reader.offset - at, QOK_QOV_UNKNOWN);
  }
}

/* The only one of the formats whose sound can be invalid. A run of bad frames counts once. */
static void
check_vadpcm_frames (
    Inspection *inspection, const QokVadpcmHeader *header, const guint8 *data, gsize size)
{
  QokVadpcmState state = { 0 };
  gint16 samples[QOK_VADPCM_FRAME_SAMPLES];
  gboolean was_bad = FALSE;
  QokError error;
  gsize count;

  for (gsize at = 0; at + QOK_VADPCM_FRAME_SIZE <= size; at += QOK_VADPCM_FRAME_SIZE) {
    const guint64 offset = header->info.data_offset + at;
    const gboolean bad = qok_vadpcm_decode (header, &state, data + offset, QOK_VADPCM_FRAME_SIZE,
                             samples, G_N_ELEMENTS (samples), &count, QOK_CPU_C, &error) != QOK_OK;

    if (bad && !was_bad)
      inspection_add_damage (inspection, offset, "%s", error.message);
    was_bad = bad;
  }
}

gboolean
inspect_vadpcm (Inspection *inspection, const guint8 *data, gsize size)
{
  QokVadpcmHeader header;
  QokError error;

  if (!qok_vadpcm_probe (data, size))
    return FALSE;
  if (qok_vadpcm_read_header (data, size, &header, &error) != QOK_OK) {
    inspection_add_damage (inspection, 0, "%s", error.message);
    return TRUE;
  }
  inspection->predictors = header.codebook.predictors;
  inspection->order = header.codebook.order;
  list_aifc_chunks (inspection, data, size);
  check_vadpcm_frames (inspection, &header, data, inspect_units (inspection, &header.info, size));
  return TRUE;
}
