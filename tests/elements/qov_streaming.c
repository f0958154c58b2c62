/* Live QOV over loopback, through GStreamer's own TCP and RTP elements. */
#include "support.h"

#include <unistd.h>

#define SOURCE \
  "videotestsrc is-live=true pattern=ball ! video/x-raw,format=I420,width=160,height=120," \
  "framerate=100/1 ! identity name=tap ! qovenc keyframe-interval=10 ! qovmux name=m"
#define SOUND " audiotestsrc is-live=true ! qoaenc ! m."
#define PLAYER "qovdemux name=d d.video_0 ! qovdec ! fakesink name=screen async=false sync=false"

/* Each picture that the sender makes, and which of them the receiver has shown. */
static GMutex lock;
static GCond changed;
static GHashTable *sent;
static guint sent_count, shown_count, first_shown, last_shown, jumps;

static gpointer
fingerprint (GstBuffer *buffer)
{
  guint hash = 0;
  GstMapInfo map;

  fail_unless (gst_buffer_map (buffer, &map, GST_MAP_READ));
  for (gsize i = 0; i < map.size; i++)
    hash = hash * 1000003 + map.data[i];
  gst_buffer_unmap (buffer, &map);
  return GUINT_TO_POINTER (hash);
}

static void
note_sent (GstElement *tap, GstBuffer *buffer, gpointer user_data)
{
  g_mutex_lock (&lock);
  g_hash_table_insert (sent, GUINT_TO_POINTER (sent_count++), fingerprint (buffer));
  g_cond_broadcast (&changed);
  g_mutex_unlock (&lock);
}

static void
note_shown (GstElement *sink, GstBuffer *buffer, GstPad *pad, gpointer user_data)
{
  gpointer print = fingerprint (buffer);

  g_mutex_lock (&lock);
  guint number = shown_count ? last_shown + 1 : 0;

  while (number < sent_count && g_hash_table_lookup (sent, GUINT_TO_POINTER (number)) != print)
    number++;
  fail_unless (number < sent_count, "a picture was shown that was never sent");
  if (shown_count++ == 0)
    first_shown = number;
  else
    jumps += number != last_shown + 1;
  last_shown = number;
  g_cond_broadcast (&changed);
  g_mutex_unlock (&lock);
}

/* Waits until the counter has risen by so much. */
static void
wait_for_more (const guint *counter, guint more)
{
  g_mutex_lock (&lock);
  const guint goal = *counter + more;

  while (*counter < goal)
    g_cond_wait (&changed, &lock);
  g_mutex_unlock (&lock);
}

static void
start_sender (Run *run)
{
  sent = g_hash_table_new (NULL, NULL);
  sent_count = shown_count = jumps = 0;
  g_signal_connect (run_element (run, "tap"), "handoff", G_CALLBACK (note_sent), NULL);
  fail_if (gst_element_set_state (run->pipeline, GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE);
}

static void
start_receiver (Run *run)
{
  g_object_set (run_element (run, "screen"), "signal-handoffs", TRUE, NULL);
  g_signal_connect (run_element (run, "screen"), "handoff", G_CALLBACK (note_shown), NULL);
  fail_if (gst_element_set_state (run->pipeline, GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE);
}

static void
stop (Run *sender, Run *receiver)
{
  run_free (receiver);
  run_free (sender);
  g_hash_table_unref (sent);
}

static gint
get_int (Run *run, const gchar *element, const gchar *property)
{
  gint value;

  g_object_get (run_element (run, element), property, &value, NULL);
  return value;
}

static GstPadProbeReturn
count_buffer (GstPad *pad, GstPadProbeInfo *info, gpointer counter)
{
  g_mutex_lock (&lock);
  ++*(guint *) counter;
  g_cond_broadcast (&changed);
  g_mutex_unlock (&lock);
  return GST_PAD_PROBE_OK;
}

static void
wait_for_chunks (Run *sender, guint count)
{
  static guint chunks;

  gst_pad_add_probe (run_element (sender, "m")->srcpads->data, GST_PAD_PROBE_TYPE_BUFFER,
      count_buffer, &chunks, NULL);
  wait_for_more (&chunks, count);
}

GST_START_TEST (test_late_tcp_client)
{
  Run *sender = run_new (SOURCE " ! tcpserversink name=server host=127.0.0.1 port=0" SOUND);

  start_sender (sender);
  wait_for_chunks (sender, 16);

  Run *receiver = run_new ("tcpclientsrc host=127.0.0.1 port=%d ! " PLAYER
                           " d.audio_0 ! qoadec ! fakesink name=out async=false sync=false",
      get_int (sender, "server", "current-port"));

  start_receiver (receiver);
  wait_for_more (&shown_count, 30);
  gst_element_send_event (sender->pipeline, gst_event_new_eos ());
  assert_runs_cleanly (sender);
  gst_element_set_state (sender->pipeline, GST_STATE_NULL);
  fail_unless (run_to_end (receiver), "%s", receiver->errors->str);

  fail_unless (first_shown >= 10);
  fail_unless_equals_int (jumps, 0);
  fail_unless (receiver->bytes->len > 0);
  stop (sender, receiver);
}
GST_END_TEST;

/* The receiver misses the start, so its header is the one in the caps that the sender repeats. */
GST_START_TEST (test_rtp_with_loss)
{
  Run *receiver = run_new ("udpsrc name=udp address=127.0.0.1 port=0 caps=application/x-rtp,"
                           "media=application,clock-rate=90000,encoding-name=X-GST ! "
                           "rtpgstdepay ! " PLAYER);

  start_receiver (receiver);

  Run *sender = run_new (SOURCE
      " ! rtpgstpay mtu=300 config-interval=1 ! netsim name=net drop-probability=1 ! "
      "udpsink host=127.0.0.1 port=%d async=false",
      get_int (receiver, "udp", "port"));

  start_sender (sender);
  wait_for_chunks (sender, 16);
  g_object_set (run_element (sender, "net"), "drop-probability", 0.0, NULL);
  wait_for_more (&shown_count, 5);
  g_object_set (run_element (sender, "net"), "drop-probability", 0.03, NULL);
  wait_for_more (&jumps, 4);
  g_object_set (run_element (sender, "net"), "drop-probability", 0.0, NULL);
  wait_for_more (&shown_count, 20);
  stop (sender, receiver);
}
GST_END_TEST;

static gint64
resident_bytes (void)
{
  g_autofree gchar *text = NULL;

  fail_unless (g_file_get_contents ("/proc/self/statm", &text, NULL, NULL));
  return g_ascii_strtoll (strchr (text, ' '), NULL, 10) * sysconf (_SC_PAGESIZE);
}

static GstPadProbeReturn
hold_for_receiver (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  const gint64 patience = g_get_monotonic_time () + G_TIME_SPAN_SECOND;

  /* tcpserversink keeps all that a slow client has not read, which is not what is measured. */
  g_mutex_lock (&lock);
  while (shown_count > 0 && sent_count > last_shown + 20 &&
      g_cond_wait_until (&changed, &lock, patience))
    continue;
  g_mutex_unlock (&lock);
  return GST_PAD_PROBE_OK;
}

/* QUITEOK_SOAK_FRAMES makes it longer. A frame is 30 KB, so to keep each would show at once. */
GST_START_TEST (test_soak_has_flat_memory)
{
  const gchar *wanted = g_getenv ("QUITEOK_SOAK_FRAMES");
  const guint frames = wanted ? g_ascii_strtoull (wanted, NULL, 10) : 1500;
  Run *sender = run_new ("videotestsrc is-live=true pattern=snow ! video/x-raw,format=I420,"
                         "width=160,height=120,framerate=500/1 ! identity name=tap ! qovenc ! "
                         "qovmux name=m ! tcpserversink name=server host=127.0.0.1 port=0" SOUND);

  gst_pad_add_probe (run_element (sender, "tap")->sinkpads->data, GST_PAD_PROBE_TYPE_BUFFER,
      hold_for_receiver, NULL, NULL);
  start_sender (sender);

  Run *receiver = run_new (
      "tcpclientsrc host=127.0.0.1 port=%d ! " PLAYER, get_int (sender, "server", "current-port"));

  start_receiver (receiver);
  wait_for_more (&shown_count, 400);

  const gint64 before = resident_bytes ();

  wait_for_more (&shown_count, frames);

  const gint64 growth = resident_bytes () - before;

  GST_INFO ("%" G_GINT64_FORMAT " bytes grew by %" G_GINT64_FORMAT, before, growth);
  fail_unless (growth < 8 << 20, "memory grew by %" G_GINT64_FORMAT " bytes", growth);
  stop (sender, receiver);
}
GST_END_TEST;

static Suite *
qov_streaming_suite (void)
{
  Suite *suite = suite_create ("qov_streaming");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_test (tests, test_late_tcp_client);
  tcase_add_test (tests, test_rtp_with_loss);
  /* AddressSanitizer holds freed memory back, and finds leaks by itself. */
  if (!g_getenv ("QUITEOK_SANITIZED"))
    tcase_add_test (tests, test_soak_has_flat_memory);
  return suite;
}

GST_CHECK_MAIN (qov_streaming);
