/* Inspects the four audio formats. */
#include "inspect.h"

#include <gst/gst.h>
#include <quiteok/ewzs.h>
#include <quiteok/qoa.h>
#include <quiteok/qpa.h>
#include <quiteok/vadpcm.h>

#define ID3V1_SIZE 128
#define ID3V2_HEADER_SIZE 10
#define ID3V2_HAS_FOOTER 0x10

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
        inspection, &(QokQovInfo) { .audio_rate = rate, .audio_channels = channels });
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

/* The size of the ID3 tag that @data starts with, or 0. Taggers add them to any audio file. */
static gsize
id3_size (const guint8 *data, gsize size)
{
  gsize body = 0;

  if (size >= ID3V1_SIZE && memcmp (data, "TAG", 3) == 0)
    return ID3V1_SIZE;
  if (size < ID3V2_HEADER_SIZE || memcmp (data, "ID3", 3) != 0)
    return 0;
  for (int i = 6; i < ID3V2_HEADER_SIZE; i++)
    body = body << 7 | (data[i] & 0x7f);
  return MIN (body + (data[5] & ID3V2_HAS_FOOTER ? 2 : 1) * (gsize) ID3V2_HEADER_SIZE, size);
}

/* One of the QOA files that may have been joined. */
typedef struct {
  guint32 stated;
  guint64 samples;
  QokQoaFrame first; /* all zero before it */
} QoaFile;

static void
check_qoa_length (Inspection *inspection, const QoaFile *file, gsize end)
{
  if (file->stated != 0 && file->samples != file->stated)
    inspection_add_damage (inspection, end,
        "the header states %u samples, and there are %" G_GUINT64_FORMAT "%s", file->stated,
        file->samples, file->samples > file->stated ? "; players leave out the rest" : "");
}

/* Returns the offset to go on from. */
static gsize
read_qoa_frame (Inspection *inspection, const guint8 *data, gsize size, gsize at, QoaFile *file)
{
  const gboolean complete = file->stated != 0 && file->samples >= file->stated;
  QokError error = { "a frame is longer than QOA allows, or not in the file's format" };
  QokQoaFrame frame;
  const QokStatus status = qok_qoa_read_frame_header (data + at, size - at, &frame, &error);
  const gboolean good = status == QOK_OK && !frame.oversized &&
      (file->stated == 0 || file->first.rate == 0 ||
          (frame.rate == file->first.rate && frame.channels == file->first.channels));

  if (good && frame.size <= size - at) {
    add_chunk (inspection, "frame", at, frame.size,
        add_samples (inspection, frame.rate, frame.channels, frame.samples));
    file->samples += frame.samples;
    if (file->first.rate == 0)
      file->first = frame;
    return at + frame.size;
  }

  const gboolean cut = good || status == QOK_NEED_MORE;

  /* After all that the header states, other bytes are no damage. */
  if (!complete)
    inspection_add_damage (
        inspection, at, "%s", cut ? "the file ends inside a frame" : error.message);
  if (cut)
    return size;
  at += 1 + qok_qoa_find_frame (data + at + 1, size - at - 1);
  return size - at < QOK_QOA_FRAME_HEADER_SIZE ? size : at;
}

static gboolean
read_qoa (Inspection *inspection, const guint8 *data, gsize size)
{
  QoaFile file = { 0 };
  guint32 stated;
  QokError error;
  const QokStatus status = qok_qoa_read_header (data, size, &stated, &error);

  if (!header_is_good (inspection, status, &error))
    return status != QOK_ERROR_FORMAT;

  for (gsize at = 0; at < size;) {
    const gsize tag = id3_size (data + at, size - at);

    if (qok_qoa_read_header (data + at, size - at, &stated, NULL) == QOK_OK) {
      check_qoa_length (inspection, &file, at);
      if (file.stated != 0)
        inspection_add_damage (inspection, at, "another QOA file follows; players leave it out");
      add_chunk (inspection, "header", at, QOK_QOA_HEADER_SIZE, QOK_QOV_UNKNOWN);
      file = (QoaFile) { .stated = stated };
      at += QOK_QOA_HEADER_SIZE;
    } else if (tag > 0 && file.samples >= file.stated) {
      add_chunk (inspection, "ID3", at, tag, QOK_QOV_UNKNOWN);
      at += tag;
    } else {
      at = read_qoa_frame (inspection, data, size, at, &file);
    }
  }
  check_qoa_length (inspection, &file, size);
  return TRUE;
}

/* Returns the size of the audio that is there. */
static gsize
add_blocks (Inspection *inspection, const QokAudioInfo *info, gsize size)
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
add_header_and_blocks (Inspection *inspection, const QokAudioInfo *info, gsize size)
{
  add_chunk (inspection, "header", 0, info->data_offset, QOK_QOV_UNKNOWN);
  add_chunk (inspection, "sound", info->data_offset, add_blocks (inspection, info, size), 0);
}

static gboolean
read_qpa (Inspection *inspection, const guint8 *data, gsize size)
{
  QokQpaHeader header;
  QokError error;
  const QokStatus status = qok_qpa_read_header (data, size, &header, &error);

  if (header_is_good (inspection, status, &error)) {
    inspection->quality = header.quality;
    add_header_and_blocks (inspection, &header.info, size);
  }
  return status != QOK_ERROR_FORMAT;
}

static gboolean
read_ewzs (Inspection *inspection, const guint8 *data, gsize size)
{
  QokEwzsHeader header;
  QokError error;
  const QokStatus status = qok_ewzs_read_header (data, size, &header, &error);

  if (header_is_good (inspection, status, &error))
    add_header_and_blocks (inspection, &header.info, size);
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

/* The only one of the formats whose audio can be invalid. A run of bad frames counts once. */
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

static gboolean
read_vadpcm (Inspection *inspection, const guint8 *data, gsize size)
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
  check_vadpcm_frames (inspection, &header, data, add_blocks (inspection, &header.info, size));
  return TRUE;
}

/* Has @reader look at what follows any ID3 tag, as decodebin does. */
static gboolean
read_after_tag (Inspection *inspection, const guint8 *data, gsize size,
    gboolean (*reader) (Inspection *inspection, const guint8 *data, gsize size))
{
  const Chunk tag = { .type = "ID3", .size = id3_size (data, size), .time = QOK_QOV_UNKNOWN };

  if (tag.size == size || !reader (inspection, data + tag.size, size - tag.size))
    return FALSE;
  for (guint i = 0; i < inspection->chunks->len; i++)
    g_array_index (inspection->chunks, Chunk, i).offset += tag.size;
  for (guint i = 0; i < inspection->damage->len; i++)
    g_array_index (inspection->damage, Damage, i).offset += tag.size;
  if (tag.size > 0)
    g_array_prepend_val (inspection->chunks, tag);
  return TRUE;
}

gboolean
inspect_qoa (Inspection *inspection, const guint8 *data, gsize size)
{
  return read_after_tag (inspection, data, size, read_qoa);
}

gboolean
inspect_qpa (Inspection *inspection, const guint8 *data, gsize size)
{
  return read_after_tag (inspection, data, size, read_qpa);
}

gboolean
inspect_vadpcm (Inspection *inspection, const guint8 *data, gsize size)
{
  return read_after_tag (inspection, data, size, read_vadpcm);
}

gboolean
inspect_ewzs (Inspection *inspection, const guint8 *data, gsize size)
{
  return read_after_tag (inspection, data, size, read_ewzs);
}
