/* Pull mode. Around large frames only a few bytes are read to find them, and then each is read
 * once, into the buffer that it leaves in; small chunks are read many at a time. */
#include "gstqovinput.h"

#define GLANCE_SIZE 80 /* a frame's end, a SYNC, and the header after that */
#define GLANCES 6

typedef struct {
  GstBuffer *buffer;
  GstMapInfo map;
  guint64 offset;
} Piece;

typedef struct {
  GstQovInput input;
  GstPad *pad;
  GstQovBuffers *buffers;
  gint interrupted;

  Piece pieces[1 + GLANCES]; /* the first is for all that is more than a glance */
  guint next_glance;
} Pull;

static GstBuffer *
piece_steal (Piece *piece)
{
  if (piece->buffer)
    gst_buffer_unmap (piece->buffer, &piece->map);
  return g_steal_pointer (&piece->buffer);
}

static void
piece_clear (Piece *piece)
{
  GstBuffer *buffer = piece_steal (piece);

  gst_clear_buffer (&buffer);
}

static Piece *
find_piece (Pull *pull, guint64 offset, gsize size)
{
  for (Piece *piece = pull->pieces; piece <= pull->pieces + GLANCES; piece++)
    if (piece->buffer && offset >= piece->offset &&
        offset + size <= piece->offset + piece->map.size)
      return piece;
  return NULL;
}

static GstFlowReturn
fill_piece (Pull *pull, Piece *piece, guint64 offset, gsize size)
{
  piece_clear (piece);

  /* A block is shared among its chunks, which a pool's buffer must not be. */
  GstBuffer *own = size > GST_QOV_MAX_READ_AHEAD ? gst_qov_buffers_get (pull->buffers, size) : NULL;
  GstBuffer *buffer = own;
  const GstFlowReturn flow = gst_pad_pull_range (pull->pad, offset, size, &buffer);

  if (flow != GST_FLOW_OK) {
    gst_clear_buffer (&own);
    return flow;
  }
  if (!gst_buffer_map (buffer, &piece->map, GST_MAP_READ)) {
    gst_buffer_unref (buffer);
    return GST_FLOW_ERROR;
  }
  /* A recording can be played while it grows. */
  if (piece->map.size > 0)
    pull->input.bytes.size = MAX (pull->input.bytes.size, offset + piece->map.size);
  piece->buffer = buffer;
  piece->offset = offset;
  return GST_FLOW_OK;
}

static bool
pull_peek (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  Pull *pull = user;
  Piece *piece = find_piece (pull, offset, size);

  *bytes = (QokBytes){ NULL, 0 };
  pull->input.flow = g_atomic_int_get (&pull->interrupted) ? GST_FLOW_FLUSHING : GST_FLOW_OK;
  if (pull->input.flow != GST_FLOW_OK)
    return false;

  if (!piece) {
    const gboolean block = offset + size - keep < pull->input.read_ahead / 2;
    const gsize length = block ? pull->input.read_ahead : MAX (size, GLANCE_SIZE);

    piece = &pull->pieces[length > GLANCE_SIZE ? 0 : 1 + pull->next_glance++ % GLANCES];
    pull->input.flow = fill_piece (pull, piece, block ? keep : offset, length);
    if (pull->input.flow != GST_FLOW_OK)
      return pull->input.flow == GST_FLOW_EOS;
  }

  const guint64 skip = offset - piece->offset;

  if (skip < piece->map.size)
    *bytes = (QokBytes){ piece->map.data + skip, piece->map.size - skip };
  return true;
}

static GstBuffer *
pull_share (GstQovInput *input, guint64 offset, gsize size)
{
  Piece *piece = find_piece ((Pull *) input, offset, size);

  if (!piece)
    return NULL;
  if (piece->map.size == size)
    return gst_buffer_make_writable (piece_steal (piece));
  return gst_buffer_copy_region (
      piece->buffer, GST_BUFFER_COPY_MEMORY, offset - piece->offset, size);
}

static void
forget_pieces (Pull *pull)
{
  for (int i = 0; i <= GLANCES; i++)
    piece_clear (&pull->pieces[i]);
}

static void
pull_interrupt (GstQovInput *input, gboolean interrupted)
{
  if (!interrupted)
    forget_pieces ((Pull *) input);
  g_atomic_int_set (&((Pull *) input)->interrupted, interrupted);
}

static void
pull_free (GstQovInput *input)
{
  forget_pieces ((Pull *) input);
  g_free (input);
}

GstQovInput *
gst_qov_pull_input_new (GstPad *sinkpad, GstQovBuffers *buffers)
{
  Pull *pull = g_new0 (Pull, 1);

  pull->input = (GstQovInput){
    .bytes = { .peek = pull_peek, .user = pull, .size = QOK_QOV_UNKNOWN },
    .share = pull_share,
    .interrupt = pull_interrupt,
    .free = pull_free,
  };
  pull->pad = sinkpad;
  pull->buffers = buffers;
  return &pull->input;
}
