/* QOV frames: what the video codec and the container hand each other.
 *
 * A frame is laid out as an uncompressed chunk of a version 2 file: type, flags, 32-bit payload
 * size, 32-bit timestamp, then the payload. Only a file gives the timestamp a meaning. */
#pragma once

#include <quiteok/base.h>

#define QOK_QOV_FRAME_HEADER_SIZE 10
#define QOK_QOV_MAX_SIDE 65535
#define QOK_QOV_DEFAULT_MAX_PIXELS (8192 * 8192)

/* A frame's first byte. */
typedef enum {
  QOK_QOV_KEYFRAME = 1,
  QOK_QOV_P_FRAME = 2,
  QOK_QOV_B_FRAME = 3,
} QokQovFrameType;

/* Bits of a frame's second byte. */
#define QOK_QOV_FRAME_YUV 0x01
#define QOK_QOV_FRAME_MOTION 0x02
/* Lossy frames of version 3, which are only ever read. The last three need the first. */
#define QOK_QOV_FRAME_DCT 0x20
#define QOK_QOV_FRAME_STRUCTURED 0x04
#define QOK_QOV_FRAME_GOLOMB 0x40
#define QOK_QOV_FRAME_REFRESH 0x80

/* In a DCT frame this byte of the timestamp holds the base QP, from the header of its file. */
#define QOK_QOV_FRAME_BASE_QP_OFFSET 9

typedef enum {
  QOK_QOV_SRGB = 0x00,
  QOK_QOV_SRGBA = 0x01,
  QOK_QOV_LINEAR = 0x02,
  QOK_QOV_LINEAR_ALPHA = 0x03,
  QOK_QOV_YUV420 = 0x10,
  QOK_QOV_YUV422 = 0x11,
  QOK_QOV_YUV444 = 0x12,
  QOK_QOV_YUVA420 = 0x13,
} QokQovColorspace;

/* The shape of a stream's pictures. */
typedef struct {
  uint32_t width, height; /* 1 to QOK_QOV_MAX_SIDE */
  QokQovColorspace colorspace;
  bool alpha; /* the header's flag; see qok_qov_format_has_alpha() */
} QokQovFormat;

/* Checks the size and the colorspace. QOK_ERROR_LIMIT for more than @max_pixels pixels. The other
 * calls that take a format need one that has passed. */
QOK_API QokStatus qok_qov_format_check (
    const QokQovFormat *format, uint64_t max_pixels, QokError *error);

/* Whether the pictures are planes; otherwise they are RGB. */
QOK_API bool qok_qov_format_is_yuv (const QokQovFormat *format);

/* Whether the pictures have alpha, by the flag or by the colorspace. */
QOK_API bool qok_qov_format_has_alpha (const QokQovFormat *format);

/* The largest frame, with its header, that any encoder can need for a picture of @format: the limit
 * for a reader. qok_qov_encode_bound() is that of our own encoder. */
QOK_API uint64_t qok_qov_frame_bound (const QokQovFormat *format);

typedef enum {
  QOK_QOV_COMPRESSION_NONE,
  QOK_QOV_COMPRESSION_FAST, /* LZ4, which every QOV player reads */
  QOK_QOV_COMPRESSION_HIGH,
  QOK_QOV_COMPRESSION_ZSTD, /* these two need a packer; see qov_pack.h */
  QOK_QOV_COMPRESSION_ZSTD_HIGH,
} QokQovCompression;

/* LZ4 alone, without an object: the 32-bit size of the payload, then one block. */

/* Packs the payload of the @size-byte @frame into @packed, which has room for that payload. Returns
 * the packed size, or 0 where it should be stored as it is, since less than 5% would be saved. */
QOK_API size_t qok_qov_pack (
    QokQovCompression compression, const uint8_t *frame, size_t size, uint8_t *packed);

/* Reads the size that a packed payload states. Fails where that is more than @limit, or more than
 * LZ4 can make of so few bytes, so the result is safe to allocate. */
QOK_API QokStatus qok_qov_unpacked_size (
    const uint8_t *packed, size_t packed_size, uint64_t limit, size_t *size, QokError *error);

/* Fills all of @payload, whose @size is from qok_qov_unpacked_size(), or fails. */
QOK_API QokStatus qok_qov_unpack (
    const uint8_t *packed, size_t packed_size, uint8_t *payload, size_t size, QokError *error);
