#include "gstqovmuxstall.h"

#include <quiteok/qoa.h>

#define PATIENCE (100 * G_TIME_SPAN_MILLISECOND)
#define MAX_ROOM (5 * GST_SECOND)

/* Where there is no sound, demuxers send their GAP events seconds behind the video. A stall of this
 * many periods gets another second of room. */
#define LONG_STALL 4

/* 0 while the audio's rate is unknown. */
static GstClockTime
room_needed (GstAggregator *mux)
{
  g_autoptr (GstPad) pad = gst_element_get_static_pad (GST_ELEMENT (mux), "audio");
  g_autoptr (GstCaps) caps = pad ? gst_pad_get_current_caps (pad) : NULL;
  gint rate;

  if (!caps || !gst_structure_get_int (gst_caps_get_structure (caps, 0), "rate", &rate))
    return 0;
  return gst_util_uint64_scale_int (2 * GST_SECOND, QOK_QOA_FRAME_SAMPLES, rate);
}

/* With live sources the wait for sound ends by itself, and `latency` would delay the output. */
static gboolean
is_surely_not_live (GstAggregator *mux)
{
  g_autoptr (GstQuery) query = gst_query_new_latency ();
  gboolean live = TRUE;

  if (gst_pad_query (mux->srcpad, query))
    gst_query_parse_latency (query, &live, NULL, NULL);
  return !live;
}

static void
make_room (GstQovMuxStall *stall, guint periods)
{
  GstClockTime latency;

  g_object_get (stall->mux, "latency", &latency, NULL);

  const GstClockTime wanted =
      periods < LONG_STALL ? room_needed (stall->mux) : latency + GST_SECOND;
  const GstClockTime room = MIN (wanted, MAX_ROOM);

  if (latency >= room || !is_surely_not_live (stall->mux))
    return;
  stall->added_latency += room - latency;
  g_object_set (stall->mux, "latency", room, NULL);
}

/* FALSE if the thread is to end. */
static gboolean
be_patient (GstQovMuxStall *stall)
{
  const gint64 until = g_get_monotonic_time () + PATIENCE;

  GST_OBJECT_LOCK (stall->mux);
  while (
      !stall->stopping && g_cond_wait_until (&stall->stop, GST_OBJECT_GET_LOCK (stall->mux), until))
    continue;

  const gboolean stopping = stall->stopping;

  GST_OBJECT_UNLOCK (stall->mux);
  return !stopping;
}

/* A stall is a video frame that waits for room all the while that the muxer is idle. */
static gpointer
watch (gpointer data)
{
  GstQovMuxStall *stall = data;
  gint chains = 0, aggregates = 0;
  guint periods = 0;

  while (be_patient (stall)) {
    const gint old_chains = chains, old_aggregates = aggregates;

    chains = g_atomic_int_get (&stall->video_chains);
    aggregates = g_atomic_int_get (&stall->aggregates);

    const gboolean stalled = chains == old_chains && chains % 2 != 0 &&
        aggregates == old_aggregates && aggregates % 2 == 0;

    periods = stalled ? periods + 1 : 0;
    if (stalled)
      make_room (stall, periods);
  }
  return NULL;
}

void
gst_qov_mux_stall_watch (GstQovMuxStall *stall)
{
  GST_OBJECT_LOCK (stall->mux);
  if (!stall->thread && GST_ELEMENT (stall->mux)->numsinkpads > 1)
    stall->thread = g_thread_try_new ("qovmux-stall", watch, stall, NULL);
  GST_OBJECT_UNLOCK (stall->mux);
}

void
gst_qov_mux_stall_reset (GstQovMuxStall *stall)
{
  GstClockTime latency;

  GST_OBJECT_LOCK (stall->mux);
  GThread *thread = g_steal_pointer (&stall->thread);

  stall->stopping = TRUE;
  g_cond_signal (&stall->stop);
  GST_OBJECT_UNLOCK (stall->mux);

  if (thread)
    g_thread_join (thread);
  stall->stopping = FALSE;
  g_object_get (stall->mux, "latency", &latency, NULL);
  if (stall->added_latency > 0)
    g_object_set (stall->mux, "latency", latency - MIN (latency, stall->added_latency), NULL);
  stall->added_latency = 0;
}
