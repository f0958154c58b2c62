#include "gstqovoutput.h"

#include "qov/gstqovvideo.h"

/* Negotiation */

static gboolean
is_rgb (const GstQovOutput *output)
{
  return !qok_qov_format_is_yuv (&output->format);
}

/* Downstream's first wish, and within it an order that needs no conversion. */
static GstVideoFormat
choose_format (const GstQovOutput *output)
{
  GstVideoFormat format = gst_qov_format_to_video (&output->format);

  if (!is_rgb (output))
    return format;

  GstCaps *ours = gst_caps_from_string (format == GST_VIDEO_FORMAT_RGBA
          ? "video/x-raw, format = { RGBA, BGRA, ARGB, ABGR, RGBx, BGRx, xRGB, xBGR, RGB, BGR }"
          : "video/x-raw, format = { RGBx, BGRx, RGBA, BGRA, xRGB, xBGR, ARGB, ABGR, RGB, BGR }");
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
  return format != own || output->from_spec ||
      (is_rgb (output) && !qok_qov_format_has_alpha (&output->format));
}

gboolean
gst_qov_output_negotiate (GstQovOutput *output, GstVideoDecoderClass *parent)
{
  /* A buffer on its way has the old format; the next one can have another. */
  output->renegotiate = output->pushing;
  if (!output->input || output->pushing)
    return output->pushing || parent->negotiate (output->decoder);

  const GstVideoFormat format = choose_format (output);
  GstVideoCodecState *state = gst_video_decoder_set_output_state (
      output->decoder, format, output->format.width, output->format.height, output->input);

  state->info.colorimetry = output->colorimetry;
  output->info = state->info;
  gst_video_codec_state_unref (state);
  g_clear_pointer (&output->converter, gst_video_converter_free);
  if (!output->own_pool) {
    gst_video_info_set_format (&output->own_info, own_format (output, format), output->format.width,
        output->format.height);
    output->own_pool = gst_qov_video_pool_new (output->own_info.size);
  }
  return parent->negotiate (output->decoder);
}

gboolean
gst_qov_output_decide_allocation (
    GstQovOutput *output, GstVideoDecoderClass *parent, GstQuery *query)
{
  GstBufferPool *pool;
  guint size, min, max;

  if (gst_query_get_n_allocation_params (query) == 0)
    gst_query_add_allocation_param (query, NULL, &(GstAllocationParams){ .align = 63 });
  if (!parent->decide_allocation (output->decoder, query))
    return FALSE;
  if (!output->input)
    return TRUE;
  gst_query_parse_nth_allocation_pool (query, 0, &pool, &size, &min, &max);
  output->bounded = max != 0;
  output->direct = !needs_conversion (output) && (max == 0 || max > min + output->references);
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
gst_qov_output_open (GstQovOutput *output)
{
  gst_video_codec_state_ref (output->input);
  /* A failure marks the pad for another try, which the first frame makes. */
  gst_video_decoder_negotiate (output->decoder);
}

void
gst_qov_output_close (GstQovOutput *output)
{
  for (guint i = 0; i < GST_QOV_OUTPUT_SLOTS; i++)
    gst_clear_buffer (&output->slots[i].buffer);
  g_clear_pointer (&output->input, gst_video_codec_state_unref);
  g_clear_pointer (&output->converter, gst_video_converter_free);
  gst_qov_video_pool_clear (&output->own_pool);
  *output = (GstQovOutput){ .decoder = output->decoder };
}

/* Pictures to decode into */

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

  GstBufferPool *pool = output->direct ? gst_video_decoder_get_buffer_pool (output->decoder)
                                       : gst_object_ref (output->own_pool);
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

static void
convert_rgb (GstQovOutput *output, GstVideoFrame *in, GstVideoFrame *out)
{
  if (!output->converter) {
    GstVideoInfo from = output->own_info, to = output->own_info;
    const GstVideoAlphaMode alpha = qok_qov_format_has_alpha (&output->format)
        ? GST_VIDEO_ALPHA_MODE_COPY
        : GST_VIDEO_ALPHA_MODE_SET;

    gst_video_info_set_format (&to, GST_VIDEO_FRAME_FORMAT (out), from.width, from.height);
    output->converter = gst_video_converter_new (&from, &to,
        gst_structure_new (
            "options", GST_VIDEO_CONVERTER_OPT_ALPHA_MODE, GST_TYPE_VIDEO_ALPHA_MODE, alpha, NULL));
  }
  /* A picture from an earlier pool of downstream's may be labeled RGBx or BGRx. */
  GstVideoFrame relabeled = *in;

  relabeled.info.finfo = output->own_info.finfo;
  gst_video_converter_frame (output->converter, &relabeled, out);
}

static void
pack_ayuv (const GstQovOutput *output, QokQovPicture planes, GstVideoFrame *out)
{
  const guint shift = output->format.colorspace == QOK_QOV_YUV422;
  guint8 *memory = NULL;

  if (output->from_spec) {
    const QokQovPicture stored = planes;

    memory = g_malloc (qok_qov_picture_size (&output->format));
    planes = qok_qov_picture_wrap (&output->format, memory);
    qok_qov_color_from_spec (&output->format, &stored, &planes);
  }
  for (gssize y = 0; y < GST_VIDEO_FRAME_HEIGHT (out); y++) {
    guint8 *p =
        (guint8 *) GST_VIDEO_FRAME_PLANE_DATA (out, 0) + y * GST_VIDEO_FRAME_PLANE_STRIDE (out, 0);

    for (gssize x = 0; x < GST_VIDEO_FRAME_WIDTH (out); x++) {
      *p++ = planes.data[3][y * planes.stride[3] + x];
      *p++ = planes.data[0][y * planes.stride[0] + x];
      *p++ = planes.data[1][y * planes.stride[1] + (x >> shift)];
      *p++ = planes.data[2][y * planes.stride[2] + (x >> shift)];
    }
  }
  g_free (memory);
}

static void
convert (GstQovOutput *output, GstVideoFrame *in, GstVideoFrame *out)
{
  const QokQovPicture from = gst_qov_picture_from_frame (in);

  if (is_rgb (output)) {
    convert_rgb (output, in, out);
  } else if (GST_VIDEO_FRAME_FORMAT (out) == GST_VIDEO_FORMAT_AYUV) {
    pack_ayuv (output, from, out);
  } else if (output->from_spec) {
    const QokQovPicture to = gst_qov_picture_from_frame (out);

    qok_qov_color_from_spec (&output->format, &from, &to);
  } else {
    gst_video_frame_copy (out, in);
  }
}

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
      convert (output, &in, &out);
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
  GstBufferPool *pool = gst_video_decoder_get_buffer_pool (output->decoder);

  if (flow == GST_FLOW_OK && !(output->direct && is_from (slot, pool, &output->info)))
    flow = make_copy (output, slot, pool, &frame->output_buffer);
  gst_clear_object (&pool);
  if (flow != GST_FLOW_OK) {
    gst_video_decoder_release_frame (output->decoder, frame);
    return flow;
  }
  output->pushing = TRUE;
  flow = frame->output_buffer ? gst_video_decoder_finish_frame (output->decoder, frame)
                              : push_slot (output, slot, frame);
  output->pushing = FALSE;
  return flow;
}
