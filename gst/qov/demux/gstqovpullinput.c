/* Around large frames only a few bytes are read to find them, and then each is read once; small
 * chunks are read many at a time. */
#include "gstqovinput.h"

#define HEADER_READ_SIZE 96 /* a frame's end, its trailer, a SYNC, and the header after that */
#define BLOCKS 7

typedef struct {
  GstBuffer *buffer;
  GstMapInfo map;
  guint64 offset;
} Block;

typedef struct {
  GstQovInput input;
  GstPad *pad;
  gint flushing;        /* atomic */
  Block blocks[BLOCKS]; /* the first is for large reads; the others take turns for headers */
  guint turn;
} PullInput;

static void
drop_block (Block *block)
{
  if (block->buffer)
    gst_buffer_unmap (block->buffer, &block->map);
  gst_clear_buffer (&block->buffer);
}

static Block *
find_block (PullInput *pull, guint64 offset, gsize size)
{
  for (Block *block = pull->blocks; block < pull->blocks + BLOCKS; block++)
    if (block->buffer && offset >= block->offset &&
        offset + size <= block->offset + block->map.size)
      return block;
  return NULL;
}

static GstFlowReturn
read_block (PullInput *pull, Block *block, guint64 offset, gsize size)
{
  drop_block (block);
  block->offset = offset;

  /* Not into a buffer of our own, which GstBaseTransform would ignore. */
  const GstFlowReturn flow = gst_pad_pull_range (pull->pad, offset, size, &block->buffer);

  if (flow != GST_FLOW_OK)
    return flow;
  if (!gst_buffer_map (block->buffer, &block->map, GST_MAP_READ)) {
    gst_clear_buffer (&block->buffer);
    return GST_FLOW_ERROR;
  }
  /* A recording can be played while it grows. */
  if (block->map.size > 0)
    pull->input.bytes.size = MAX (pull->input.bytes.size, offset + block->map.size);
  return GST_FLOW_OK;
}

static bool
pull_peek (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  PullInput *pull = user;
  Block *block = find_block (pull, offset, size);

  *bytes = (QokBytes){ NULL, 0 };
  pull->input.flow = g_atomic_int_get (&pull->flushing) ? GST_FLOW_FLUSHING : GST_FLOW_OK;
  if (pull->input.flow == GST_FLOW_OK && !block) {
    const gboolean ahead = offset + size - keep < pull->input.read_ahead / 2;
    const gsize length = ahead ? pull->input.read_ahead : MAX (size, HEADER_READ_SIZE);

    block = &pull->blocks[length > HEADER_READ_SIZE ? 0 : 1 + pull->turn++ % (BLOCKS - 1)];
    pull->input.flow = read_block (pull, block, ahead ? keep : offset, length);
  }
  if (pull->input.flow != GST_FLOW_OK)
    return pull->input.flow == GST_FLOW_EOS;

  const guint64 skip = offset - block->offset;

  if (skip < block->map.size)
    *bytes = (QokBytes){ block->map.data + skip, block->map.size - skip };
  return true;
}

static GstBuffer *
pull_share (GstQovInput *input, guint64 offset, gsize size)
{
  const Block *block = find_block ((PullInput *) input, offset, size);

  return gst_buffer_copy_region (
      block->buffer, GST_BUFFER_COPY_MEMORY, offset - block->offset, size);
}

static void
pull_set_flushing (GstQovInput *input, gboolean flushing)
{
  PullInput *pull = (PullInput *) input;

  for (int i = 0; !flushing && i < BLOCKS; i++)
    drop_block (&pull->blocks[i]);
  g_atomic_int_set (&pull->flushing, flushing);
}

static void
pull_free (GstQovInput *input)
{
  pull_set_flushing (input, FALSE);
  g_free (input);
}

GstQovInput *
gst_qov_pull_input_new (GstPad *sinkpad)
{
  PullInput *pull = g_new0 (PullInput, 1);

  pull->input = (GstQovInput){
    .bytes = { .peek = pull_peek, .user = pull, .size = QOK_QOV_UNKNOWN },
    .share = pull_share,
    .set_flushing = pull_set_flushing,
    .free = pull_free,
  };
  pull->pad = sinkpad;
  return &pull->input;
}
