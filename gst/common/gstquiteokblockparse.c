#include "gstquiteokblockparse.h"

#include "gstquiteoktime.h"

/* The most that is held, or pulled, to find all parts of a header. */
#define HEADER_LIMIT ((guint64) 32 * 1024 * 1024)
#define PULL_SIZE (64 * 1024)

G_DEFINE_ABSTRACT_TYPE (GstQuiteokBlockParse, gst_quiteok_block_parse, GST_TYPE_QUITEOK_PARSE)

static GstClockTime
time_of_block (const GstQuiteokBlockParse *self, guint64 block)
{
  return gst_quiteok_time_of (
      MIN (block * self->info.unit_samples, self->info.samples), self->info.rate);
}

static void
announce (GstQuiteokBlockParse *self, const GstQuiteokBlockHeader *header)
{
  const QokAudioInfo *info = &header->info;
  const guint64 file_size = gst_quiteok_parse_query_file_size (&self->parent);
  const guint64 present = MIN (file_size - MIN (file_size, info->data_offset), info->data_size);
  g_autoptr (GstCaps) caps = gst_caps_new_full (gst_structure_copy (header->caps), NULL);

  GST_OBJECT_LOCK (self);
  self->info = *info;
  self->buffer_blocks = CLAMP (info->rate / 10, 256, 4096) / info->unit_samples;
  self->present_blocks = present / info->unit_size;
  GST_OBJECT_UNLOCK (self);

  gst_caps_set_simple (caps, "rate", G_TYPE_INT, info->rate, "channels", G_TYPE_INT, info->channels,
      "samples", G_TYPE_UINT, info->samples, "header-size", G_TYPE_UINT64, info->data_offset, NULL);
  if (info->loop.count != 0)
    gst_caps_set_simple (caps, "loop-start", G_TYPE_UINT, info->loop.start, "loop-end", G_TYPE_UINT,
        info->loop.end, NULL);
  gst_quiteok_parse_announce (&self->parent, caps,
      (guint64) info->rate * info->unit_size * 8 / info->unit_samples, &info->loop, info->rate);
  gst_quiteok_parse_set_length (&self->parent, gst_quiteok_time_of (info->samples, info->rate),
      time_of_block (self, self->present_blocks), TRUE);
  gst_base_parse_set_min_frame_size (GST_BASE_PARSE (self), 1);
}

/* Gives bytes to the subclass, and acts on the result. `at_limit` if more exist but are denied. */
static GstFlowReturn
try_header (
    GstQuiteokBlockParse *self, const guint8 *data, gsize size, gboolean last, gboolean at_limit)
{
  g_autoptr (GstCaps) caps = gst_pad_get_pad_template_caps (GST_BASE_PARSE_SRC_PAD (self));
  g_autoptr (GstStructure) fields = gst_structure_copy (gst_caps_get_structure (caps, 0));
  GstQuiteokBlockHeader header = { .caps = fields };
  const QokStatus status = GST_QUITEOK_BLOCK_PARSE_GET_CLASS (self)->read_header (
      self, data, size, last || at_limit, &header);

  if (status == QOK_NEED_MORE && !last && at_limit) {
    g_autofree gchar *why =
        g_strdup_printf ("%s within the limit of %" G_GUINT64_FORMAT
                         " bytes; the search had got to byte %" G_GUINT64_FORMAT,
            header.error.message, HEADER_LIMIT, self->header_offset);

    return gst_quiteok_parse_fail (&self->parent, QOK_ERROR_LIMIT, why);
  }
  if (status == QOK_NEED_MORE && !last)
    return GST_FLOW_OK;
  if (status != QOK_OK)
    return gst_quiteok_parse_fail (&self->parent, status, header.error.message);
  if (header.info.samples == 0)
    return gst_quiteok_parse_fail (&self->parent, QOK_ERROR_DAMAGED, "its sample count is 0");
  announce (self, &header);
  return GST_FLOW_OK;
}

static GstFlowReturn
pull_header (GstQuiteokBlockParse *self)
{
  GstFlowReturn flow = GST_FLOW_OK;

  for (guint64 pulled = 0; flow == GST_FLOW_OK && !self->buffer_blocks; pulled += PULL_SIZE) {
    g_autoptr (GstBuffer) buffer = NULL;
    GstMapInfo map;

    flow = gst_pad_pull_range (
        GST_BASE_PARSE_SINK_PAD (self), self->header_offset, PULL_SIZE, &buffer);
    if (flow == GST_FLOW_EOS)
      return try_header (self, (const guint8 *) "", 0, TRUE, FALSE);
    if (flow != GST_FLOW_OK)
      return flow;
    if (!gst_buffer_map (buffer, &map, GST_MAP_READ))
      return GST_FLOW_ERROR;
    flow = try_header (self, map.data, map.size, map.size < PULL_SIZE, pulled >= HEADER_LIMIT);
    gst_buffer_unmap (buffer, &map);
  }
  return flow;
}

/* Nothing is consumed before the header is whole, so `input` is the file from its start. */
static GstFlowReturn
await_header (GstQuiteokBlockParse *self, const GstQuiteokParseInput *input)
{
  const gsize from = MIN (self->header_offset, input->size);
  const GstFlowReturn flow = try_header (
      self, input->data + from, input->size - from, input->last, input->size >= HEADER_LIMIT);

  if (flow != GST_FLOW_OK || self->buffer_blocks)
    return flow;

  /* A header that looks beyond the audio need not wait for what will not come. */
  const gboolean nothing_there =
      self->header_offset >= gst_quiteok_parse_query_file_size (&self->parent);

  if (nothing_there || self->header_offset >= HEADER_LIMIT)
    return try_header (self, input->data, 0, nothing_there, TRUE);

  /* GstBaseParse copies all that is held for each call, so those must get rarer. */
  gst_base_parse_set_min_frame_size (GST_BASE_PARSE (self),
      CLAMP (input->size + input->size / 4, self->header_offset, HEADER_LIMIT));
  return GST_FLOW_OK;
}

/* Pushes one buffer, if enough has come. */
static GstFlowReturn
push_next (GstQuiteokBlockParse *self, GstQuiteokParseInput *input)
{
  const QokAudioInfo *info = &self->info;

  if (input->offset < info->data_offset)
    return gst_quiteok_parse_push_header (
        &self->parent, input, MIN (input->size, info->data_offset - input->offset), 0);

  const guint64 done = MIN (input->offset - info->data_offset, info->data_size);
  const guint64 block = done / info->unit_size;
  const guint64 buffer_size = (guint64) self->buffer_blocks * info->unit_size;
  const guint64 wanted = MIN (buffer_size - done % buffer_size, info->data_size - done);
  const guint64 blocks = MIN (wanted, input->size) / info->unit_size;

  if (input->size < wanted && !input->last)
    return GST_FLOW_OK;
  if (blocks == 0 || done % info->unit_size != 0)
    return gst_quiteok_parse_push_header (&self->parent, input,
        wanted ? MIN (wanted, input->size) : input->size, time_of_block (self, block));

  GstBuffer *buffer = gst_quiteok_parse_peek (input, blocks * info->unit_size);

  GST_BUFFER_OFFSET (buffer) = block * info->unit_samples;
  GST_BUFFER_OFFSET_END (buffer) = MIN ((block + blocks) * info->unit_samples, info->samples);
  return gst_quiteok_parse_push (&self->parent, input, blocks * info->unit_size, buffer,
      time_of_block (self, block), time_of_block (self, block + blocks));
}

static GstFlowReturn
gst_quiteok_block_parse_parse (GstQuiteokParse *parse, GstQuiteokParseInput *input, gint *skip)
{
  GstQuiteokBlockParse *self = GST_QUITEOK_BLOCK_PARSE (parse);
  const gboolean pulling = gst_quiteok_parse_is_pulling (parse);
  GstFlowReturn flow = GST_FLOW_OK;

  if (!self->buffer_blocks)
    flow = pulling ? pull_header (self) : await_header (self, input);

  /* In push mode all goes out now, or GstBaseParse would copy what was held for each buffer. */
  for (gsize left = 0; flow == GST_FLOW_OK && self->buffer_blocks && input->size != left;) {
    left = input->size;
    flow = push_next (self, input);
    if (pulling || input->size == 0)
      break;
  }
  return flow;
}

static gboolean
gst_quiteok_block_parse_locate (GstQuiteokParse *parse, GstClockTime time, guint64 *offset)
{
  const GstQuiteokBlockParse *self = GST_QUITEOK_BLOCK_PARSE (parse);

  if (self->present_blocks == 0)
    return FALSE;

  const guint64 wanted = gst_quiteok_sample_at (time, self->info.rate) / self->info.unit_samples;
  const guint64 block =
      MIN (wanted, self->present_blocks - 1) / self->buffer_blocks * self->buffer_blocks;

  *offset = self->info.data_offset + block * self->info.unit_size;
  return TRUE;
}

static void
gst_quiteok_block_parse_reset (GstQuiteokParse *parse)
{
  GstQuiteokBlockParse *self = GST_QUITEOK_BLOCK_PARSE (parse);

  self->header_offset = self->present_blocks = self->buffer_blocks = 0;
}

static void
gst_quiteok_block_parse_class_init (GstQuiteokBlockParseClass *klass)
{
  GstQuiteokParseClass *parse_class = (GstQuiteokParseClass *) klass;

  parse_class->stateful = TRUE;
  parse_class->reset = gst_quiteok_block_parse_reset;
  parse_class->parse = gst_quiteok_block_parse_parse;
  parse_class->locate = gst_quiteok_block_parse_locate;

  gst_type_mark_as_plugin_api (GST_TYPE_QUITEOK_BLOCK_PARSE, 0);
}

static void
gst_quiteok_block_parse_init (GstQuiteokBlockParse *self)
{
}
