/* Surveys of the four audio formats. */
#include "survey.h"

#include <gst/gst.h>
#include <quiteok/ewzs.h>
#include <quiteok/qoa.h>
#include <quiteok/qpa.h>
#include <quiteok/vadpcm.h>

static void
add_chunk (Survey *survey, const char *type, guint64 offset, guint64 size, guint64 time)
{
  const Chunk chunk = { .type = type, .offset = offset, .size = size, .time = time };

  g_array_append_val (survey->chunks, chunk);
}

/* Returns the time at which the samples begin. */
static guint64
add_samples (Survey *survey, guint32 rate, guint32 channels, guint64 samples)
{
  const guint count = survey->parts->len;
  Part *part = count ? &g_array_index (survey->parts, Part, count - 1) : NULL;
  const guint64 time = part ? part->end : 0;

  if (!part || part->info.audio_rate != rate || part->info.audio_channels != channels) {
    part =
        survey_add_part (survey, &(QokQovInfo){ .audio_rate = rate, .audio_channels = channels });
    part->start = time;
  }
  part->samples += samples;
  part->end = part->start + gst_util_uint64_scale (part->samples, GST_SECOND, rate);
  return time;
}

static gboolean
header_is_good (Survey *survey, QokStatus status, const QokError *error)
{
  if (status != QOK_OK && status != QOK_ERROR_FORMAT)
    survey_add_damage (survey, 0, "%s", error->message);
  return status == QOK_OK;
}

/* Returns the offset to go on from. */
static gsize
survey_qoa_frame (Survey *survey, const guint8 *data, gsize size, gsize at, guint64 *samples)
{
  QokError error = { "a frame is longer than QOA allows" };
  QokQoaFrame frame;
  const QokStatus status = qok_qoa_read_frame_header (data + at, size - at, &frame, &error);

  if (status == QOK_NEED_MORE || (status == QOK_OK && !frame.oversized && frame.size > size - at)) {
    survey_add_damage (survey, at, "the file ends inside a frame");
    return size;
  }
  if (status != QOK_OK || frame.oversized) {
    survey_add_damage (survey, at, "%s", error.message);
    at += 1 + qok_qoa_find_frame (data + at + 1, size - at - 1);
    return size - at < QOK_QOA_FRAME_HEADER_SIZE ? size : at;
  }
  add_chunk (survey, "frame", at, frame.size,
      add_samples (survey, frame.rate, frame.channels, frame.samples));
  *samples += frame.samples;
  return at + frame.size;
}

gboolean
survey_qoa (Survey *survey, const guint8 *data, gsize size)
{
  guint64 samples = 0;
  guint32 stated;
  QokError error;
  const QokStatus status = qok_qoa_read_header (data, size, &stated, &error);

  if (!header_is_good (survey, status, &error))
    return status != QOK_ERROR_FORMAT;

  add_chunk (survey, "header", 0, QOK_QOA_HEADER_SIZE, QOK_QOV_UNKNOWN);
  for (gsize at = QOK_QOA_HEADER_SIZE; at < size && (stated == 0 || samples < stated);)
    at = survey_qoa_frame (survey, data, size, at, &samples);
  if (stated != 0 && samples != stated)
    survey_add_damage (survey, size,
        "the header states %u samples, and there are %" G_GUINT64_FORMAT, stated, samples);
  return TRUE;
}

/* Returns the size of the sound that is there. */
static gsize
survey_units (Survey *survey, const QokAudioInfo *info, gsize size)
{
  const guint64 present = MIN (info->data_size, size - MIN (size, info->data_offset));
  const guint64 samples = MIN (info->samples, present / info->unit_size * info->unit_samples);

  survey->loop = info->loop;
  add_samples (survey, info->rate, info->channels, samples);
  if (present < info->data_size)
    survey_add_damage (survey, size, "the file ends after %" G_GUINT64_FORMAT " of its %u samples",
        samples, info->samples);
  return present;
}

static void
survey_header_and_units (Survey *survey, const QokAudioInfo *info, gsize size)
{
  add_chunk (survey, "header", 0, info->data_offset, QOK_QOV_UNKNOWN);
  add_chunk (survey, "sound", info->data_offset, survey_units (survey, info, size), 0);
}

gboolean
survey_qpa (Survey *survey, const guint8 *data, gsize size)
{
  QokQpaHeader header;
  QokError error;
  const QokStatus status = qok_qpa_read_header (data, size, &header, &error);

  if (header_is_good (survey, status, &error)) {
    survey->quality = header.quality;
    survey_header_and_units (survey, &header.info, size);
  }
  return status != QOK_ERROR_FORMAT;
}

gboolean
survey_ewzs (Survey *survey, const guint8 *data, gsize size)
{
  QokEwzsHeader header;
  QokError error;
  const QokStatus status = qok_ewzs_read_header (data, size, &header, &error);

  if (header_is_good (survey, status, &error))
    survey_header_and_units (survey, &header.info, size);
  return status != QOK_ERROR_FORMAT;
}

static void
list_aifc_chunks (Survey *survey, const guint8 *data, gsize size)
{
  QokVadpcmReader reader = { 0 };

  for (guint64 at = 0;
       at < size && qok_vadpcm_reader_feed (&reader, data + at, size - at, NULL) == QOK_OK;
       at = reader.offset) {
    char name[5] = "";

    for (int i = 0; i < 4; i++)
      name[i] = (char) (g_ascii_isprint (data[at + i]) ? data[at + i] : '?');
    add_chunk (survey, g_intern_string (name), at, reader.offset - at, QOK_QOV_UNKNOWN);
  }
}

/* The only one of the formats whose sound can be invalid. A run of bad frames counts once. */
static void
check_vadpcm_frames (Survey *survey, const QokVadpcmHeader *header, const guint8 *data, gsize size)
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
      survey_add_damage (survey, offset, "%s", error.message);
    was_bad = bad;
  }
}

gboolean
survey_vadpcm (Survey *survey, const guint8 *data, gsize size)
{
  QokVadpcmHeader header;
  QokError error;

  if (!qok_vadpcm_probe (data, size))
    return FALSE;
  if (qok_vadpcm_read_header (data, size, &header, &error) != QOK_OK) {
    survey_add_damage (survey, 0, "%s", error.message);
    return TRUE;
  }
  survey->predictors = header.codebook.predictors;
  survey->order = header.codebook.order;
  list_aifc_chunks (survey, data, size);
  check_vadpcm_frames (survey, &header, data, survey_units (survey, &header.info, size));
  return TRUE;
}
