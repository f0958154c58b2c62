/* The pieces of a QOV file, each read and written by itself.
 *
 * A file is a header, then chunks: metadata if there is any, a SYNC before each keyframe, frames
 * and audio, an index, END. Each qok_qov_write_...() call fills the bytes that its comment names
 * and returns their number. The calls here that take a QokQovInfo know only versions 1 and 2,
 * without zstd; those of qov_stream.h know every file. */
#pragma once

#include <quiteok/qov_frame.h>

#define QOK_QOV_MAGIC "qovf"
#define QOK_QOV_HEADER_SIZE 24
#define QOK_QOV_MAX_CHANNELS 8
#define QOK_QOV_MAX_AUDIO_RATE 0xffffff

typedef struct {
  const uint8_t *data;
  size_t size;
} QokBytes;

typedef struct {
  uint32_t num, den;
} QokFraction;

/* The meaning of sample values. All but the range are code points of ITU-T H.273. */
typedef struct {
  uint8_t primaries, transfer, matrix;
  bool full_range;
} QokQovColor;

/* Where chroma samples lie. 1 to 6 are H.273's Chroma420SampleLocType plus one. */
typedef enum {
  QOK_QOV_CHROMA_SITE_UNKNOWN,
  QOK_QOV_CHROMA_SITE_LEFT,
  QOK_QOV_CHROMA_SITE_CENTER,
  QOK_QOV_CHROMA_SITE_TOP_LEFT,
  QOK_QOV_CHROMA_SITE_TOP,
  QOK_QOV_CHROMA_SITE_BOTTOM_LEFT,
  QOK_QOV_CHROMA_SITE_BOTTOM,
  QOK_QOV_CHROMA_SITE_PAL_DV,
} QokQovChromaSite;

typedef enum {
  QOK_QOV_PROGRESSIVE,
  QOK_QOV_INTERLACED, /* in an unknown field order */
  QOK_QOV_TOP_FIELD_FIRST,
  QOK_QOV_BOTTOM_FIELD_FIRST,
  QOK_QOV_MIXED, /* some frames are interlaced; see QOK_QOV_FIELD_INTERLACED */
} QokQovInterlace;

/* All that a file says about its streams. Zero means "none" or "unknown" in every field after
 * the version. */
typedef struct {
  QokQovFormat format;
  int version; /* 1 or 2 */
  bool has_motion, has_b_frames, has_index;
  QokFraction frame_rate; /* a numerator of 0 is a variable rate; timestamps rule in any case */
  uint32_t total_frames;
  uint32_t audio_channels, audio_rate;

  /* From the metadata chunk. YUV without a color is in the specification's matrix. */
  bool has_color;
  QokQovColor color;
  QokQovChromaSite chroma_site;
  QokFraction pixel_aspect;
  QokQovInterlace interlace;
} QokQovInfo;

/* Checks that a file can hold @info, with pictures of at most @max_pixels. The calls that write
 * need an @info that has passed. */
QOK_API QokStatus qok_qov_info_check (const QokQovInfo *info, uint64_t max_pixels, QokError *error);

/* Reads and checks a file's header. Fails as early as the bytes allow: QOK_ERROR_FORMAT if they are
 * not QOV, QOK_ERROR_VERSION, QOK_ERROR_DAMAGED, QOK_ERROR_LIMIT; else QOK_NEED_MORE if @size is
 * below QOK_QOV_HEADER_SIZE. @info is untouched on failure. */
QOK_API QokStatus qok_qov_read_header (
    const uint8_t *data, size_t size, uint64_t max_pixels, QokQovInfo *info, QokError *error);

/* QOK_QOV_HEADER_SIZE bytes. The frame rate becomes the nearest fraction of 16-bit numbers, and a
 * variable one 30/1; the metadata chunk has the truth. */
QOK_API size_t qok_qov_write_header (const QokQovInfo *info, uint8_t *out);

/* Chunks */

typedef enum {
  QOK_QOV_CHUNK_SYNC = 0x00,
  QOK_QOV_CHUNK_KEYFRAME = QOK_QOV_KEYFRAME,
  QOK_QOV_CHUNK_P_FRAME = QOK_QOV_P_FRAME,
  QOK_QOV_CHUNK_B_FRAME = QOK_QOV_B_FRAME,
  QOK_QOV_CHUNK_AUDIO = 0x10,
  QOK_QOV_CHUNK_METADATA = 0xe0,
  QOK_QOV_CHUNK_TRAILER = 0xe1, /* the checksum and field flags of the chunk before it */
  QOK_QOV_CHUNK_BACKUP = 0xe2,  /* the checksum and a copy of the header and the metadata */
  QOK_QOV_CHUNK_INDEX = 0xf0,
  QOK_QOV_CHUNK_END = 0xff,
} QokQovChunkType;

#define QOK_QOV_CHUNK_LZ4 0x10          /* a flag: the payload is from qok_qov_pack() */
#define QOK_QOV_CHUNK_AUDIO_FRAMES 0x0f /* the flags that count an audio chunk's frames */
#define QOK_QOV_MAX_CHUNK_HEADER_SIZE 10

typedef struct {
  uint8_t type; /* a QokQovChunkType, or one that readers skip */
  uint8_t flags;
  uint32_t size;      /* of the payload, as stored */
  uint32_t timestamp; /* in microseconds, modulo 2^32 */
} QokQovChunkHeader;

/* 8 in version 1, and 10 in later ones. */
QOK_API size_t qok_qov_chunk_header_size (int version);

/* @data has qok_qov_chunk_header_size() bytes. Nothing is checked. */
QOK_API QokQovChunkHeader qok_qov_read_chunk_header (int version, const uint8_t *data);

/* qok_qov_chunk_header_size() bytes. In version 1 the size must be at most 65535. */
QOK_API size_t qok_qov_write_chunk_header (
    int version, const QokQovChunkHeader *header, uint8_t *out);

/* The payloads of chunks */

#define QOK_QOV_SYNC_MAGIC "QOVS"
#define QOK_QOV_SYNC_SIZE 8

/* @frame is the number, in display order, of the frame that follows. */
QOK_API QokStatus qok_qov_read_sync (
    const uint8_t *payload, size_t size, uint32_t *frame, QokError *error);

/* QOK_QOV_SYNC_SIZE bytes. */
QOK_API size_t qok_qov_write_sync (uint32_t frame, uint8_t *out);

/* An index is a 32-bit count, then an entry for each keyframe. */
#define QOK_QOV_INDEX_COUNT_SIZE 4
#define QOK_QOV_INDEX_ENTRY_SIZE 16

typedef struct {
  uint32_t frame;
  uint64_t offset; /* of the keyframe's SYNC chunk, from the start of the header */
  uint32_t timestamp;
} QokQovIndexEntry;

/* @data has QOK_QOV_INDEX_ENTRY_SIZE bytes. Nothing is checked. */
QOK_API QokQovIndexEntry qok_qov_read_index_entry (const uint8_t *data);

/* QOK_QOV_INDEX_ENTRY_SIZE bytes. */
QOK_API size_t qok_qov_write_index_entry (const QokQovIndexEntry *entry, uint8_t *out);

#define QOK_QOV_METADATA_MAGIC "QOVM"
#define QOK_QOV_METADATA_BOUND 64

/* Adds to an @info from qok_qov_read_header(), skipping the records and values that it does not
 * know. QOK_ERROR_FORMAT if the chunk is someone else's. @info is untouched on failure. */
QOK_API QokStatus qok_qov_read_metadata (
    const uint8_t *payload, size_t size, QokQovInfo *info, QokError *error);

/* At most QOK_QOV_METADATA_BOUND bytes, and 0 where the header says it all. */
QOK_API size_t qok_qov_write_metadata (const QokQovInfo *info, uint8_t *out);
