/* The base of the four audio parsers. GstBaseParse seeks by estimates and by an index of what it
 * has played; these formats know their places exactly, so this class makes it go to those. */
#pragma once

#include <gst/base/gstbaseparse.h>
#include <quiteok/audio.h>

#define GST_QUITEOK_UNKNOWN_SIZE G_MAXUINT64

typedef struct {
  GstBaseParse parent;

  gboolean passthrough;    /* the input is parsed already */
  gboolean upstream_timed; /* its segment is in time */
  guint32 stream_seqnum;
  guint64 base_offset; /* in the file, of the byte that GstBaseParse counts as 0 */
  gboolean flushed;    /* since the last segment */
  GstFlowReturn flow;  /* of the last push */
  gboolean ending;     /* what is being drained is the end of the stream */

  gboolean failed, warned_cut, warned_damage, warned_excess;
  GstClockTime pts;     /* of the buffer being pushed */
  GstClockTime reached; /* the end of the last audio pushed */
  GstClockTime origin;  /* upstream's timestamp for the start of the file */
  GstClockTime stated;  /* the length by the header, or none */

  /* Under the object lock. */
  GstClockTime duration;
  gboolean estimated; /* the audio may go on beyond the duration */
  GArray *seeks;      /* of GstQuiteokParseSeek: those whose segments are yet to come */
} GstQuiteokParse;

/* The bytes that are at hand, from the first that is not yet pushed. */
typedef struct {
  const guint8 *data;
  gsize size;
  guint64 offset; /* in the file */
  gboolean last;  /* none will follow these */
  GstBaseParseFrame *frame;
} GstQuiteokParseInput;

typedef struct {
  GstBaseParseClass parent_class;

  const gchar *codec_name;
  gboolean stateful; /* a buffer needs all those before it */

  /* Forgets the file. */
  void (*reset) (GstQuiteokParse *self);
  /* Either pushes some of the input, or sets `skip` to drop some, or does neither to get more. */
  GstFlowReturn (*parse) (GstQuiteokParse *self, GstQuiteokParseInput *input, gint *skip);
  /* Gives the offset of a buffer that starts at or before `time`. Has the object lock. */
  gboolean (*locate) (GstQuiteokParse *self, GstClockTime time, guint64 *offset);
} GstQuiteokParseClass;

#define GST_TYPE_QUITEOK_PARSE (gst_quiteok_parse_get_type ())
#define GST_QUITEOK_PARSE(object) \
  G_TYPE_CHECK_INSTANCE_CAST (object, GST_TYPE_QUITEOK_PARSE, GstQuiteokParse)
#define GST_QUITEOK_PARSE_GET_CLASS(object) \
  G_TYPE_INSTANCE_GET_CLASS (object, GST_TYPE_QUITEOK_PARSE, GstQuiteokParseClass)
GType gst_quiteok_parse_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstQuiteokParse, gst_object_unref)

static inline gboolean
gst_quiteok_parse_is_pulling (GstQuiteokParse *self)
{
  return GST_PAD_MODE (GST_BASE_PARSE_SINK_PAD (self)) == GST_PAD_MODE_PULL;
}

/* In bytes, or GST_QUITEOK_UNKNOWN_SIZE. */
guint64 gst_quiteok_parse_query_file_size (GstQuiteokParse *self);
gboolean gst_quiteok_parse_query_seekable (GstQuiteokParse *self);

/* Sets the caps, and as tags the codec name, the bit rate and `loop`, which may be NULL. */
void gst_quiteok_parse_announce (
    GstQuiteokParse *self, GstCaps *caps, guint64 bitrate, const QokLoop *loop, guint rate);

/* The length by the header, and by the size of the file. Either may be none. Without the first,
 * the second is an estimate unless it is `measured`. */
void gst_quiteok_parse_set_length (
    GstQuiteokParse *self, GstClockTime stated, GstClockTime present, gboolean measured);

/* The next `size` bytes, as a buffer. */
GstBuffer *gst_quiteok_parse_peek (const GstQuiteokParseInput *input, gsize size);

/* Pushes `buffer`, which it takes, in place of the next `size` bytes. */
GstFlowReturn gst_quiteok_parse_push (GstQuiteokParse *self, GstQuiteokParseInput *input,
    gsize size, GstBuffer *buffer, GstClockTime start, GstClockTime end);

/* Pushes the next `size` bytes, which are not audio, flagged HEADER. Decoders drop such buffers,
 * and a sink still gets the whole file. */
GstFlowReturn gst_quiteok_parse_push_header (
    GstQuiteokParse *self, GstQuiteokParseInput *input, gsize size, GstClockTime time);

/* Posts the error for a header that cannot be read, and returns GST_FLOW_ERROR. */
GstFlowReturn gst_quiteok_parse_fail (GstQuiteokParse *self, QokStatus status, const gchar *why);

/* Each posts a warning, the first time. */
void gst_quiteok_parse_report_cut (GstQuiteokParse *self, const gchar *detail);
void gst_quiteok_parse_report_damage (GstQuiteokParse *self, guint64 offset, const gchar *why);
void gst_quiteok_parse_report_excess (GstQuiteokParse *self, guint32 stated_samples);
