/* Not a GstAdapter: the reader looks at both ends of a chunk before it takes any, and must do that
 * in constant time however small the pieces that the chunk came in. */
#include "gstqovinput.h"

#include <string.h>

static const guint8 *
window_data (const GstQovWindow *window)
{
  return window->buffer ? window->map.data : window->gathered;
}

static void
release_buffer (GstQovWindow *window)
{
  if (window->buffer)
    gst_buffer_unmap (window->buffer, &window->map);
  gst_clear_buffer (&window->buffer);
}

void
gst_qov_window_move (GstQovWindow *window, guint64 offset)
{
  release_buffer (window);
  window->start = window->end = window->keep = offset;
}

/* Makes room for @more gathered bytes. Those held are moved only when that drops at least as many,
 * or doubles the room, so each is moved a few times at most. */
static gboolean
make_room (GstQovWindow *window, gsize more)
{
  const guint64 keep = CLAMP (window->keep, window->start, window->end);
  const gsize dropped = keep - window->start, held = window->end - keep;
  const gboolean fits = !window->buffer && dropped + held + more <= window->capacity;

  if (fits && dropped / 8 < held)
    return TRUE;
  if (!fits && held + more > window->capacity / 2) {
    guint8 *larger = g_try_realloc_n (window->gathered, 2, held + more);

    if (!larger)
      return FALSE;
    window->gathered = larger;
    window->capacity = 2 * (held + more);
  }
  if (held > 0)
    memmove (window->gathered, window_data (window) + dropped, held);
  release_buffer (window);
  window->start = keep;
  return TRUE;
}

gboolean
gst_qov_window_append (GstQovWindow *window, GstBuffer *buffer)
{
  const gsize size = gst_buffer_get_size (buffer);

  if (window->keep >= window->end && gst_buffer_n_memory (buffer) == 1) {
    release_buffer (window);
    window->start = window->end;
    if (gst_buffer_map (buffer, &window->map, GST_MAP_READ)) {
      window->buffer = buffer;
      window->end += size;
      return TRUE;
    }
  }

  const gboolean ok = size == 0 ||
      (make_room (window, size) &&
          gst_buffer_extract (buffer, 0, window->gathered + (window->end - window->start), size) ==
              size);

  window->end += ok ? size : 0;
  gst_buffer_unref (buffer);
  return ok;
}

static bool
window_peek (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  GstQovWindow *window = user;

  window->keep = keep;
  *bytes = (QokBytes){ NULL, 0 };
  if (offset >= window->start && offset < window->end)
    *bytes = (QokBytes){ window_data (window) + (offset - window->start), window->end - offset };
  return bytes->size >= size || window->input.bytes.size == window->end;
}

static GstBuffer *
window_share (GstQovInput *input, guint64 offset, gsize size)
{
  GstQovWindow *window = (GstQovWindow *) input;

  return window->buffer ? gst_buffer_copy_region (
                              window->buffer, GST_BUFFER_COPY_MEMORY, offset - window->start, size)
                        : NULL;
}

static void
window_free (GstQovInput *input)
{
  GstQovWindow *window = (GstQovWindow *) input;

  release_buffer (window);
  g_free (window->gathered);
  g_free (window);
}

GstQovWindow *
gst_qov_window_new (void)
{
  GstQovWindow *window = g_new0 (GstQovWindow, 1);

  window->input = (GstQovInput){
    .bytes = { .peek = window_peek, .user = window, .size = QOK_QOV_UNKNOWN, .remote = true },
    .flow = GST_QOV_FLOW_NEED_MORE,
    .share = window_share,
    .free = window_free,
  };
  return window;
}
