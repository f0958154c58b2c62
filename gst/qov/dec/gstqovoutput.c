#include "gstqovoutput.h"

#include "qov/gstqovcaps.h"
#include "qov/gstqovcolor.h"
#include "qov/gstqovvideo.h"

/* Negotiation */

static gboolean
is_rgb (const GstQovOutput *output)
{
  return !qok_qov_format_is_yuv (&output->stream.info.format);
}

/* The formats that the pictures can have, the best first; NULL if there is only @format. */
static const gchar *
possible_caps (const GstQovOutput *output, GstVideoFormat format)
{
  if (format == GST_VIDEO_FORMAT_RGBA)
    return "video/x-raw, format = { RGBA, BGRA, ARGB, ABGR, RGBx, BGRx, xRGB, xBGR, RGB, BGR }";
  if (format == GST_VIDEO_FORMAT_RGBx)
    return "video/x-raw, format = { RGBx, BGRx, RGBA, BGRA, xRGB, xBGR, ARGB, ABGR, RGB, BGR }";
  return output->stream.gray ? "video/x-raw, format = { GRAY8, I420 }" : NULL;
}

/* Downstream's first wish, and within it our own. */
static GstVideoFormat
choose_format (const GstQovOutput *output)
{
  GstVideoFormat format = gst_qov_format_to_video (&output->stream.info.format);
  const gchar *possible = possible_caps (output, format);

  if (!possible)
    return format;

  GstCaps *ours = gst_caps_from_string (possible);
  GstCaps *theirs = gst_pad_peer_query_caps (GST_VIDEO_DECODER_SRC_PAD (output->decoder), NULL);
  const GValue *names = gst_structure_get_value (gst_caps_get_structure (ours, 0), "format");
  GstCaps *both =
      gst_caps_truncate (gst_caps_intersect_full (theirs, ours, GST_CAPS_INTERSECT_FIRST));

  for (guint i = 0; !gst_caps_is_empty (both) && i < gst_value_list_get_size (names); i++) {
    const GValue *name = gst_value_list_get_value (names, i);

    if (gst_value_intersect (
            NULL, name, gst_structure_get_value (gst_caps_get_structure (both, 0), "format"))) {
      format = gst_video_format_from_string (g_value_get_string (name));
      break;
    }
  }
  gst_caps_unref (both);
  gst_caps_unref (theirs);
  gst_caps_unref (ours);
  return format;
}

/* The format of the decoder's own pictures that comes closest to @format. */
static GstVideoFormat
own_format (const GstQovOutput *output, GstVideoFormat format)
{
  if (format == GST_VIDEO_FORMAT_BGRA || format == GST_VIDEO_FORMAT_BGRx)
    return GST_VIDEO_FORMAT_BGRA;
  if (is_rgb (output))
    return GST_VIDEO_FORMAT_RGBA;
  if (format == GST_VIDEO_FORMAT_GRAY8)
    return GST_VIDEO_FORMAT_I420;
  return format == GST_VIDEO_FORMAT_AYUV ? GST_VIDEO_FORMAT_GBRA : format;
}

static gboolean
needs_conversion (const GstQovOutput *output)
{
  const GstVideoFormat format = GST_VIDEO_INFO_FORMAT (&output->info);
  const GstVideoFormat own = GST_VIDEO_INFO_FORMAT (&output->own_info);

  /* Without alpha, the fourth byte is whatever the opcodes made it. */
  if (format == (own == GST_VIDEO_FORMAT_RGBA ? GST_VIDEO_FORMAT_RGBx : GST_VIDEO_FORMAT_BGRx))
    return FALSE;
  return format != own || output->export.from_spec ||
      (is_rgb (output) && !qok_qov_format_has_alpha (&output->stream.info.format));
}

gboolean
gst_qov_output_negotiate (GstQovOutput *output, GstVideoDecoderClass *parent)
{
  /* A buffer on its way has the old format; the next one can have another. */
  output->renegotiate = output->pushing;
  if (!output->input || output->pushing)
    return output->pushing || parent->negotiate (output->decoder);

  const GstVideoFormat format = choose_format (output);
  GstVideoCodecState *state = gst_video_decoder_set_output_state (output->decoder, format,
      output->stream.info.format.width, output->stream.info.format.height, output->input);

  /* GstVideoInfo has no HDR, and from encoded caps it takes no chroma site in GStreamer 1.26. */
  state->info.colorimetry = gst_qov_color_get_colorimetry (&output->stream);
  state->caps = gst_video_info_to_caps (&state->info);
  gst_qov_stream_write_video_fields (&output->stream, gst_caps_get_structure (state->caps, 0));
  output->info = state->info;
  gst_video_codec_state_unref (state);
  gst_qov_export_reset (&output->export);
  gst_qov_video_pool_clear (&output->reverse_pool);
  if (!output->own_pool) {
    gst_video_info_set_format (&output->own_info, own_format (output, format),
        output->stream.info.format.width, output->stream.info.format.height);
    output->own_pool = gst_qov_video_pool_new (output->own_info.size);
  }
  output->renegotiate = !parent->negotiate (output->decoder);
  return !output->renegotiate;
}

gboolean
gst_qov_output_decide_allocation (
    GstQovOutput *output, GstVideoDecoderClass *parent, GstQuery *query)
{
  const guint references = output->stream.info.has_b_frames ? 2 : 1;
  GstBufferPool *pool;
  guint size, min, max;

  if (gst_query_get_n_allocation_params (query) == 0)
    gst_query_add_allocation_param (query, NULL, &(GstAllocationParams) { .align = 63 });
  if (!parent->decide_allocation (output->decoder, query))
    return FALSE;
  if (!output->input)
    return TRUE;
  gst_query_parse_nth_allocation_pool (query, 0, &pool, &size, &min, &max);
  output->bounded = max != 0;
  output->direct = !needs_conversion (output) && (max == 0 || max > min + references);
  if (gst_query_find_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL)) {
    GstStructure *config = gst_buffer_pool_get_config (pool);

    gst_buffer_pool_config_add_option (config, GST_BUFFER_POOL_OPTION_VIDEO_META);
    gst_buffer_pool_set_config (pool, config);
  }
  gst_object_unref (pool);
  return TRUE;
}

static GstFlowReturn
ensure_negotiated (GstQovOutput *output)
{
  GstPad *pad = GST_VIDEO_DECODER_SRC_PAD (output->decoder);

  if ((!output->renegotiate && !gst_pad_needs_reconfigure (pad)) ||
      gst_video_decoder_negotiate (output->decoder))
    return GST_FLOW_OK;
  return GST_PAD_IS_FLUSHING (pad) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
}

void
gst_qov_output_open (
    GstQovOutput *output, GstVideoCodecState *input, const QokQovStream *stream, gboolean from_spec)
{
  output->input = gst_video_codec_state_ref (input);
  output->stream = *stream;
  output->renegotiate = TRUE; /* The pad's own flag is cleared when it is deactivated. */
  output->export = (GstQovExport) { .format = stream->info.format, .from_spec = from_spec };
  /* The base class takes HDR from the sink pad, which until we return has the caps before. So only
   * the first caps are answered at once. A failure too leaves it to the first frame. */
  if (gst_pad_has_current_caps (GST_VIDEO_DECODER_SINK_PAD (output->decoder)))
    gst_pad_mark_reconfigure (GST_VIDEO_DECODER_SRC_PAD (output->decoder));
  else
    gst_video_decoder_negotiate (output->decoder);
}

void
gst_qov_output_close (GstQovOutput *output)
{
  for (guint i = 0; i < GST_QOV_OUTPUT_SLOTS; i++)
    gst_clear_buffer (&output->slots[i].buffer);
  g_clear_pointer (&output->input, gst_video_codec_state_unref);
  gst_qov_export_reset (&output->export);
  gst_qov_video_pool_clear (&output->own_pool);
  gst_qov_video_pool_clear (&output->reverse_pool);
  *output = (GstQovOutput) { .decoder = output->decoder };
}

/* Pictures to decode into */

/* Returns a reference to the pool that pictures are pushed from. In reverse play the base class
 * holds back all pictures from one keyframe to the next, which a bounded pool may not have. */
static GstBufferPool *
output_pool (GstQovOutput *output)
{
  if (!output->bounded || output->decoder->output_segment.rate > 0)
    return gst_video_decoder_get_buffer_pool (output->decoder);
  if (!output->reverse_pool)
    output->reverse_pool = gst_qov_video_pool_new (output->info.size);
  return gst_object_ref (output->reverse_pool);
}

static gboolean
is_writable (const GstQovSlot *slot)
{
  return gst_buffer_is_writable (slot->buffer) && gst_buffer_is_all_memory_writable (slot->buffer);
}

static gboolean
is_from (const GstQovSlot *slot, const GstBufferPool *pool, const GstVideoInfo *info)
{
  return slot->buffer && slot->buffer->pool == pool && slot->info.finfo == info->finfo;
}

/* The free picture that has the least to catch up on. Lets go of those from an earlier pool. */
static GstQovSlot *
find_spare (GstQovOutput *output, const GstBufferPool *pool, const GstVideoInfo *info)
{
  GstQovSlot *best = NULL;

  for (GstQovSlot *slot = output->slots; slot < output->slots + GST_QOV_OUTPUT_SLOTS; slot++) {
    if (slot->holds > 0)
      continue;
    if (!is_from (slot, pool, info))
      gst_clear_buffer (&slot->buffer);
    else if (is_writable (slot) && (!best || slot->serial > best->serial))
      best = slot;
  }
  return best;
}

/* An empty slot, made so if need be. A pool that can run out gets back all that it can. */
static GstQovSlot *
make_room (GstQovOutput *output)
{
  GstQovSlot *room = NULL;

  for (GstQovSlot *slot = output->slots; slot < output->slots + GST_QOV_OUTPUT_SLOTS; slot++) {
    if (slot->holds > 0)
      continue;
    if (output->direct && output->bounded)
      gst_clear_buffer (&slot->buffer);
    if (!room || (room->buffer && (!slot->buffer || slot->serial < room->serial)))
      room = slot;
  }
  g_assert (room); /* there are more slots than references */
  gst_clear_buffer (&room->buffer);
  room->serial = 0;
  return room;
}

GstFlowReturn
gst_qov_output_acquire (GstQovOutput *output, GstQovSlot *preferred, GstQovSlot **slot)
{
  GstFlowReturn flow = ensure_negotiated (output);

  if (flow != GST_FLOW_OK)
    return flow;

  GstBufferPool *pool = output->direct ? output_pool (output) : gst_object_ref (output->own_pool);
  const GstVideoInfo *info = output->direct ? &output->info : &output->own_info;

  if (preferred && preferred->holds == 1 && is_from (preferred, pool, info) &&
      is_writable (preferred)) {
    *slot = preferred;
  } else if (!(*slot = find_spare (output, pool, info))) {
    *slot = make_room (output);
    (*slot)->info = *info;
    flow = gst_buffer_pool_acquire_buffer (pool, &(*slot)->buffer, NULL);
  }
  if (flow == GST_FLOW_OK)
    (*slot)->holds++;
  gst_object_unref (pool);
  return flow;
}

void
gst_qov_output_release (GstQovSlot **slot)
{
  if (*slot)
    (*slot)->holds--;
  *slot = NULL;
}

/* Pushing */

static GstFlowReturn
make_copy (GstQovOutput *output, const GstQovSlot *slot, GstBufferPool *pool, GstBuffer **copy)
{
  GstFlowReturn flow = gst_buffer_pool_acquire_buffer (pool, copy, NULL);
  GstVideoFrame in, out;

  if (flow != GST_FLOW_OK)
    return flow;
  flow = GST_FLOW_ERROR;
  if (gst_video_frame_map (&in, &slot->info, slot->buffer, GST_MAP_READ)) {
    if (gst_video_frame_map (&out, &output->info, *copy, GST_MAP_WRITE)) {
      gst_qov_export_frame (&output->export, &output->own_info, &in, &out);
      gst_video_frame_unmap (&out);
      flow = GST_FLOW_OK;
    }
    gst_video_frame_unmap (&in);
  }
  if (flow != GST_FLOW_OK)
    GST_ELEMENT_ERROR (
        output->decoder, RESOURCE, WRITE, ("A video buffer cannot be mapped."), (NULL));
  return flow;
}

static gboolean
drop_unpooled_meta (GstBuffer *buffer, GstMeta **meta, gpointer unused)
{
  if (!GST_META_FLAG_IS_SET (*meta, GST_META_FLAG_POOLED)) {
    GST_META_FLAG_UNSET (*meta, GST_META_FLAG_LOCKED);
    *meta = NULL;
  }
  return TRUE;
}

/* The base class would push a copy of a buffer that has a second reference, and a copy keeps the
 * pool from reusing the memory. So the frame borrows the slot's only one. */
static GstFlowReturn
push_slot (GstQovOutput *output, GstQovSlot *slot, GstVideoCodecFrame *frame)
{
  GST_BUFFER_FLAGS (slot->buffer) &= GST_BUFFER_FLAG_TAG_MEMORY;
  gst_qov_field_flags_copy (slot->buffer, frame->input_buffer);
  gst_buffer_foreach_meta (slot->buffer, drop_unpooled_meta, NULL);
  frame->output_buffer = g_steal_pointer (&slot->buffer);

  const GstFlowReturn flow =
      gst_video_decoder_finish_frame (output->decoder, gst_video_codec_frame_ref (frame));

  slot->buffer = gst_buffer_ref (frame->output_buffer);
  gst_video_codec_frame_unref (frame);
  return flow;
}

GstFlowReturn
gst_qov_output_push (GstQovOutput *output, GstQovSlot *slot, GstVideoCodecFrame *frame)
{
  GstFlowReturn flow = ensure_negotiated (output);
  GstBufferPool *pool = output_pool (output);

  if (flow == GST_FLOW_OK && !(output->direct && is_from (slot, pool, &output->info)))
    flow = make_copy (output, slot, pool, &frame->output_buffer);
  gst_clear_object (&pool);
  if (flow != GST_FLOW_OK) {
    gst_video_decoder_release_frame (output->decoder, frame);
    return flow;
  }
  if (frame->output_buffer)
    gst_qov_field_flags_copy (frame->output_buffer, frame->input_buffer);
  output->pushing = TRUE;
  flow = frame->output_buffer ? gst_video_decoder_finish_frame (output->decoder, frame)
                              : push_slot (output, slot, frame);
  output->pushing = FALSE;
  return flow;
}
