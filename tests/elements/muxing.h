/* For the tests of qovmux: frames to feed it, and a short account of the file it wrote. */
#pragma once

#include "support.h"

#include <quiteok/qov_stream.h>

#define MUX_VIDEO_CAPS \
  "video/x-qov,systemstream=false,width=640,height=480,framerate=10/1,colorspace=srgb"
#define MUX_AUDIO_CAPS "audio/x-qoa,parsed=true,rate=1000,channels=1"

/* A frame of 100 ms, of type 'K', 'P' or 'B'. The muxer reads no opcodes, so the payload is only
 * `size` bytes that can be compressed, the end marker last. */
GstBuffer *coded_frame (char type, gint pts_ms, gsize size);
/* `count` QOA frames of 250 ms each. */
GstBuffer *audio_frames (gint pts_ms, guint count);

QokQovStream header_of (const GByteArray *file);

/* The chunks in the bytes, such as "S0 K0 A0 P100 index END": a SYNC with its frame number, frames
 * and audio with their milliseconds. Metadata and checksums are left out. Checks the index against
 * the keyframes. */
gchar *describe_chunks (const GByteArray *file);

#define assert_chunks(file, expected) \
  G_STMT_START \
  { \
    g_autofree gchar *chunks = describe_chunks (file); \
    fail_unless_equals_string (chunks, expected); \
  } \
  G_STMT_END
