#include "wav.h"

#include "common/gstquiteokdownstream.h"
#include "common/gstquiteoklooptags.h"
#include "elements.h"

#include <gst/audio/audio.h>

#define CHUNK_HEADER_SIZE 8
#define RIFF_SIZE_OFFSET 4
#define FORMAT_OFFSET 20
#define FORMAT_EXTENSIBLE 0xfffe
#define MASK_OFFSET 40
#define MIDDLE_C 60

/* What the header lacks. wavenc writes it before the audio and again at the end. */
typedef struct {
  gboolean known;
  QokLoop loop;
  GstAudioInfo info;
} Additions;

/* GStreamer 1.22's wavenc writes 0 for any layout that has a speaker after the first five. */
static guint32
channel_mask (const GstAudioInfo *info)
{
#define AT(name) GST_AUDIO_CHANNEL_POSITION_##name
  static const GstAudioChannelPosition order[] = { AT (FRONT_LEFT), AT (FRONT_RIGHT),
    AT (FRONT_CENTER), AT (LFE1), AT (REAR_LEFT), AT (REAR_RIGHT), AT (FRONT_LEFT_OF_CENTER),
    AT (FRONT_RIGHT_OF_CENTER), AT (REAR_CENTER), AT (SIDE_LEFT), AT (SIDE_RIGHT), AT (TOP_CENTER),
    AT (TOP_FRONT_LEFT), AT (TOP_FRONT_CENTER), AT (TOP_FRONT_RIGHT), AT (TOP_REAR_LEFT),
    AT (TOP_REAR_CENTER), AT (TOP_REAR_RIGHT) };
#undef AT
  guint32 mask = 0;
  int channel = 0;

  for (guint bit = 0; bit < G_N_ELEMENTS (order) && channel < info->channels; bit++) {
    if (info->position[channel] == order[bit]) {
      mask |= 1u << bit;
      channel++;
    }
  }
  return channel == info->channels ? mask : 0;
}

static void
look_at_input (Additions *self, GstPad *sinkpad)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (sinkpad);
  GstTagList *tags;
  GstEvent *event;
  guint rate;

  self->known = caps && gst_audio_info_from_caps (&self->info, caps);
  for (guint i = 0; (event = gst_pad_get_sticky_event (sinkpad, GST_EVENT_TAG, i)); i++) {
    gst_event_parse_tag (event, &tags);
    if (gst_tag_list_get_scope (tags) == GST_TAG_SCOPE_STREAM)
      self->loop = gst_quiteok_loop_from_tags (tags, &rate);
    gst_event_unref (event);
  }
}

/* One forward loop. In this chunk its end is its last sample, and a count of 0 is endless. */
static void
append_smpl (GByteArray *header, const QokLoop *loop, guint rate)
{
  const guint32 sampler[] = { 0, 0, GST_SECOND / rate, MIDDLE_C, 0, 0, 0, 1, 0 };
  const guint32 points[] = { 0, 0, loop->start, loop->end - 1, 0,
    loop->count == QOK_LOOP_ENDLESS ? 0 : loop->count };
  guint8 chunk[CHUNK_HEADER_SIZE + sizeof sampler + sizeof points] = "smpl";
  guint8 *at = chunk + CHUNK_HEADER_SIZE;

  GST_WRITE_UINT32_LE (chunk + 4, sizeof chunk - CHUNK_HEADER_SIZE);
  for (gsize i = 0; i < G_N_ELEMENTS (sampler); i++, at += 4)
    GST_WRITE_UINT32_LE (at, sampler[i]);
  for (gsize i = 0; i < G_N_ELEMENTS (points); i++, at += 4)
    GST_WRITE_UINT32_LE (at, points[i]);
  g_byte_array_append (header, chunk, sizeof chunk);
}

/* The loop goes before the data chunk, whose header is the last thing here, so a pipe gets it. */
static GstBuffer *
new_header (const Additions *self, const guint8 *data, gsize size)
{
  GByteArray *header = g_byte_array_append (g_byte_array_new (), data, size - CHUNK_HEADER_SIZE);

  if (self->loop.count != 0)
    append_smpl (header, &self->loop, self->info.rate);
  g_byte_array_append (header, data + size - CHUNK_HEADER_SIZE, CHUNK_HEADER_SIZE);
  GST_WRITE_UINT32_LE (header->data + RIFF_SIZE_OFFSET,
      GST_READ_UINT32_LE (data + RIFF_SIZE_OFFSET) + header->len - size);
  if (GST_READ_UINT16_LE (data + FORMAT_OFFSET) == FORMAT_EXTENSIBLE &&
      GST_READ_UINT32_LE (data + MASK_OFFSET) == 0)
    GST_WRITE_UINT32_LE (header->data + MASK_OFFSET, channel_mask (&self->info));

  g_autoptr (GBytes) bytes = g_byte_array_free_to_bytes (header);

  return gst_buffer_new_wrapped_bytes (bytes);
}

static GstPadProbeReturn
complete_output (GstPad *pad, GstPadProbeInfo *probe, gpointer user_data)
{
  Additions *self = user_data;
  GstBuffer *buffer = probe->data;
  GstMapInfo map;

  /* The chunks after the audio have no offset. Without a length, a reader would play them. */
  if (!GST_BUFFER_OFFSET_IS_VALID (buffer))
    return gst_quiteok_downstream_can_seek (pad) ? GST_PAD_PROBE_OK : GST_PAD_PROBE_DROP;
  if (GST_BUFFER_OFFSET (buffer) != 0)
    return GST_PAD_PROBE_OK;

  if (!self->known)
    look_at_input (self, element_sink (GST_PAD_PARENT (pad)));
  if (self->known && gst_buffer_memcmp (buffer, 0, "RIFF", 4) == 0 &&
      gst_buffer_map (buffer, &map, GST_MAP_READ)) {
    probe->data = new_header (self, map.data, map.size);
    gst_buffer_unmap (buffer, &map);
    gst_buffer_unref (buffer);
  }
  return GST_PAD_PROBE_OK;
}

void
wav_complete_header (GstElement *wavenc)
{
  gst_pad_add_probe (element_src (wavenc), GST_PAD_PROBE_TYPE_BUFFER, complete_output,
      g_new0 (Additions, 1), g_free);
}
