/* VADPCM: the Nintendo 64's mono 16-bit audio at 4.5 bits a sample, in an AIFC file. A frame is 9
 * bytes for 16 samples; the decoder's state runs through all of them. See audio.h for what the
 * audio formats share. */
#pragma once

#include <quiteok/audio.h>

#define QOK_VADPCM_FRAME_SIZE 9
#define QOK_VADPCM_FRAME_SAMPLES 16
#define QOK_VADPCM_MAX_ORDER 8
#define QOK_VADPCM_MAX_PREDICTORS 16
#define QOK_VADPCM_MAX_RATE 0x7fffffff
#define QOK_VADPCM_CHUNK_BOUND 2078 /* the most of one chunk that the reader looks at */

typedef struct {
  uint32_t order;      /* 0 to 8 */
  uint32_t predictors; /* 1 to 16 */
  int16_t vectors[QOK_VADPCM_MAX_PREDICTORS][QOK_VADPCM_MAX_ORDER][8];
} QokVadpcmCodebook;

typedef struct {
  QokAudioInfo info; /* the rate is rounded to whole hertz; the loop is the file's first */
  QokVadpcmCodebook codebook;
} QokVadpcmHeader;

/* All zero at the first frame. Keep a copy to come back to a place. */
typedef struct {
  int16_t history[8];
} QokVadpcmState;

typedef struct {
  uint32_t rate;
  uint32_t predictors;
  QokEffort effort;
  QokCpu cpu;
} QokVadpcmSettings;

/* Whether a file is VADPCM, as far as its first @size bytes tell. */
QOK_API bool qok_vadpcm_probe (const uint8_t *data, size_t size);

/* Reads the header from a whole file, or from as much of one as there is. Returns QOK_NEED_MORE if
 * a chunk that is needed has not come by then. Chunks come in any order, and the loop often follows
 * the audio; QokVadpcmReader finds them without holding the file. */
QOK_API QokStatus qok_vadpcm_read_header (
    const uint8_t *data, size_t size, QokVadpcmHeader *header, QokError *error);

/* Decodes the whole frames in @size bytes into @samples, which has room for @capacity int16_t, and
 * sets @count to the samples decoded, padding included. Of @header it reads only the codebook.
 *
 * A frame with a predictor past the codebook or a scale above 12 decodes as silence. The call then
 * does all its work as usual, and returns QOK_ERROR_DAMAGED. */
QOK_API QokStatus qok_vadpcm_decode (const QokVadpcmHeader *header, QokVadpcmState *state,
    const uint8_t *data, size_t size, int16_t *samples, size_t capacity, size_t *count, QokCpu cpu,
    QokError *error);

/* The int16_t that @size bytes decode to. */
QOK_API size_t qok_vadpcm_decode_bound (size_t size);

/* Makes an encoder. It trains its codebook on the whole input, so it holds that, 2 bytes a sample,
 * and at the end one copy of the file for each effort up to its own. */
QOK_API QokStatus qok_vadpcm_encoder_new (
    const QokVadpcmSettings *settings, QokAudioEncoder **encoder, QokError *error);

/* Walks the chunks of a file. Start with all zero, and give qok_vadpcm_reader_feed() the bytes at
 * @offset until the file ends, or until qok_vadpcm_reader_get_header() is satisfied. */
typedef struct {
  uint64_t offset;     /* of the next chunk */
  bool is_vadpcm;      /* a chunk has shown that this AIFC file holds VADPCM */
  uint64_t sound_size; /* of the frames in the SSND chunk, once @sound_offset is not 0 */
  uint64_t sound_offset;
  /* Private. */
  uint32_t rate, samples;
  QokLoop loop;
  QokVadpcmCodebook codebook;
} QokVadpcmReader;

/* Reads one chunk and moves @reader->offset past it, which may be far beyond @size. With fewer than
 * QOK_VADPCM_CHUNK_BOUND bytes it may return QOK_NEED_MORE, and then changes nothing. Returns
 * QOK_ERROR_FORMAT for any other file, AIFF and AIFC ones included, so it also serves as a probe:
 * feed it until that, or until @reader->is_vadpcm. */
QOK_API QokStatus qok_vadpcm_reader_feed (
    QokVadpcmReader *reader, const uint8_t *data, size_t size, QokError *error);

/* The header by the chunks so far. QOK_NEED_MORE names the chunk that is missing. */
QOK_API QokStatus qok_vadpcm_reader_get_header (
    const QokVadpcmReader *reader, QokVadpcmHeader *header, QokError *error);
