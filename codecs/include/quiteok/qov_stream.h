/* All that the start of a QOV file says: its header, its metadata and its tags. */
#pragma once

#include <quiteok/qov_container.h>

/* How a picture must be turned to be shown. The values are EXIF's. */
typedef enum {
  QOK_QOV_ORIENTATION_UNKNOWN,
  QOK_QOV_ORIENTATION_UPRIGHT,
  QOK_QOV_ORIENTATION_FLIP_HORIZONTAL,
  QOK_QOV_ORIENTATION_ROTATE_180,
  QOK_QOV_ORIENTATION_FLIP_VERTICAL,
  QOK_QOV_ORIENTATION_TRANSPOSE,
  QOK_QOV_ORIENTATION_ROTATE_90, /* clockwise */
  QOK_QOV_ORIENTATION_TRANSVERSE,
  QOK_QOV_ORIENTATION_ROTATE_270,
} QokQovOrientation;

/* The display that HDR pictures were mastered on, as in SMPTE ST 2086. */
typedef struct {
  uint16_t primaries[3][2], white[2];    /* red, green and blue; x and y in units of 0.00002 */
  uint32_t max_luminance, min_luminance; /* in units of 0.0001 cd/m2 */
} QokQovMastering;

/* In cd/m2, as in CTA-861.3. */
typedef struct {
  uint16_t max_content, max_frame_average;
} QokQovLightLevel;

typedef enum {
  QOK_QOV_MULTIVIEW_NONE,
  QOK_QOV_MULTIVIEW_MONO,
  QOK_QOV_MULTIVIEW_LEFT,
  QOK_QOV_MULTIVIEW_RIGHT,
  QOK_QOV_MULTIVIEW_SIDE_BY_SIDE,
  QOK_QOV_MULTIVIEW_SIDE_BY_SIDE_QUINCUNX,
  QOK_QOV_MULTIVIEW_COLUMN_INTERLEAVED,
  QOK_QOV_MULTIVIEW_ROW_INTERLEAVED,
  QOK_QOV_MULTIVIEW_TOP_BOTTOM,
  QOK_QOV_MULTIVIEW_CHECKERBOARD,
  QOK_QOV_MULTIVIEW_FRAME_BY_FRAME,
  QOK_QOV_MULTIVIEW_MULTIVIEW_FRAME_BY_FRAME,
  QOK_QOV_MULTIVIEW_SEPARATED,
} QokQovMultiviewMode;

typedef struct {
  QokQovMultiviewMode mode;
  /* 1: the right view is first. 2 and 4: the left one is flipped, flopped. 8 and 16: the right one
   * is. 0x4000: half aspect. 0x8000: some frames are mono. */
  uint16_t flags;
  uint8_t views;
} QokQovMultiview;

/* What a version 3 header adds. Only the base QP matters to a decoder. */
typedef struct {
  uint8_t flags; /* the header's upper five; 0 in a lossless file */
  uint8_t quality, encoder_settings[3], base_qp;
} QokQovLossy;

typedef enum {
  QOK_QOV_AUDIO_UNKNOWN,
  QOK_QOV_AUDIO_QOA,
  QOK_QOV_AUDIO_OPUS,
} QokQovAudioCodec;

/* Zero means "none" or "unknown" in every field after the info. */
typedef struct {
  QokQovInfo info; /* here the version may be 3, whose YUV without a color is full-range BT.601 */
  bool zstd;       /* frames may be packed with it; only in version 2 */
  QokQovLossy lossy;
  QokQovAudioCodec audio_codec; /* a writer takes an unknown one for QOA */

  bool checksums;
  bool field_flags; /* each frame has its QOK_QOV_FIELD_ flags, as it always has with checksums */
  bool gray;        /* only the Y plane means anything */
  QokQovOrientation orientation;
  bool has_mastering, has_light_level;
  QokQovMastering mastering;
  QokQovLightLevel light_level;
  QokQovMultiview multiview;
  QokFraction max_frame_rate;
  uint64_t duration; /* in nanoseconds from time 0, where the writer could go back to record it */
} QokQovStream;

/* The flags that a file can keep for each frame. */
#define QOK_QOV_FIELD_INTERLACED 0x01
#define QOK_QOV_FIELD_TOP_FIRST 0x02
#define QOK_QOV_FIELD_REPEAT_FIRST 0x04
#define QOK_QOV_FIELD_ONLY_ONE 0x08
#define QOK_QOV_FIELD_MULTIPLE_VIEWS 0x10
#define QOK_QOV_FIELD_FIRST_IN_BUNDLE 0x20

/* Checks that a file can hold @stream, with pictures of at most @max_pixels. QOK_ERROR_VERSION
 * for an unknown version, or one that lacks zstd, B-frames or lossy frames where @stream has them;
 * QOK_ERROR_LIMIT for too many pixels or channels; QOK_ERROR_DAMAGED for any other bad field. */
QOK_API QokStatus qok_qov_stream_check (
    const QokQovStream *stream, uint64_t max_pixels, QokError *error);

#define QOK_QOV_MAX_HEADER_SIZE 32

/* QOK_QOV_HEADER_SIZE, or in version 3 QOK_QOV_MAX_HEADER_SIZE. */
QOK_API size_t qok_qov_header_size (int version);

/* As qok_qov_read_header(), for every version and for zstd files. It fills in only what the header
 * says; a reader adds the metadata. A failure leaves @stream as it was. */
QOK_API QokStatus qok_qov_stream_read_header (
    const uint8_t *data, size_t size, uint64_t max_pixels, QokQovStream *stream, QokError *error);

/* The checksum of a frame's payload as it is stored, packed or not. Any thread may call this. */
QOK_API uint32_t qok_qov_checksum (const uint8_t *payload, size_t size);

/* Tags */

/* For all of a file's tags. Each takes the bytes of its name and its value, and 3 more. */
#define QOK_QOV_MAX_TAGS_SIZE 16384

typedef enum {
  QOK_QOV_SCOPE_FILE = 1,
  QOK_QOV_SCOPE_VIDEO,
  QOK_QOV_SCOPE_AUDIO,
} QokQovTagScope;

/* Both strings are UTF-8 and not empty. A name may occur more than once. */
typedef struct {
  QokQovTagScope scope;
  const char *name, *value;
} QokQovTag;

/* A list of tags, which is empty if its size is 0. Use it through the two calls below. */
typedef struct {
  size_t size;
  char data[QOK_QOV_MAX_TAGS_SIZE];
} QokQovTags;

/* Appends a copy of @tag. QOK_ERROR_LIMIT if it does not fit; QOK_ERROR_ARGUMENT if the scope is
 * unknown, or a string is empty or not UTF-8. A failure changes nothing. */
QOK_API QokStatus qok_qov_tags_add (QokQovTags *tags, const QokQovTag *tag, QokError *error);

/* Gives the tag at @position, which starts at 0, and moves that on; false after the last one. The
 * strings lie in @tags. It never reads outside them, whatever they hold. */
QOK_API bool qok_qov_tags_next (const QokQovTags *tags, size_t *position, QokQovTag *tag);
