/* What the element tests share: test files, and pipelines whose output and messages are kept. */
#pragma once

#include <gst/check/gstcheck.h>

/* A row of tests/data/MANIFEST.tsv. */
typedef struct {
  const gchar *name;
  const gchar *path;
  const gchar *origin;
  const gchar *format; /* of the right decoding, such as "S16LE" */
  gsize size;          /* of the right decoding */
  const gchar *md5;    /* of the right decoding */
  const gchar *about;
} Vector;

/* All rows, followed by one whose name is NULL. They last as long as the program. */
const Vector *vector_list (void);
const Vector *vector_find (const gchar *name);
/* The same for the manifest in a @subfolder of the folder that an environment @variable names; NULL
 * if there is none. */
const Vector *vector_list_in (const gchar *variable, const gchar *subfolder);

/* The path of a file in a folder that is removed at exit. The string lasts as long. */
const gchar *scratch_path (const gchar *name);
/* Writes a file there, and returns its path. */
const gchar *scratch_file (const gchar *name, gconstpointer data, gsize size);
GByteArray *read_file (const gchar *path);

/* A pipeline under test. A fakesink named "out", if it has one, fills the first three fields, which
 * a flush empties. Read them only while no data flows, as after run_to_end(). */
typedef struct {
  GByteArray *bytes;  /* the buffers' contents, joined */
  GPtrArray *buffers; /* a GstBuffer for each, with its times and flags but without memory */
  GstCaps *caps;      /* the latest */

  GstElement *pipeline;
  GstTagList *tags;  /* all that were posted, merged */
  GString *errors;   /* a line for each: "message: detail" */
  GString *warnings; /* the same */
} Run;

/* Builds a pipeline from a gst-launch-1.0 description, in the NULL state. */
Run *run_new (const gchar *format, ...) G_GNUC_PRINTF (1, 2);
/* Does the same for a fakesink that is not yet in the pipeline, such as playbin's. */
void run_watch (Run *run, GstElement *sink);
/* Stops and frees it. */
void run_free (Run *run);

/* Starts to go to PAUSED, with all streaming threads held until every element has been told.
 * playbin3 of GStreamer 1.22 needs that: it stalls, with any format, if data reaches its decoders
 * while they are still READY, as it can on a loaded machine. */
void run_start_in_step (Run *run);

/* The element of that name; the pipeline keeps the reference. */
GstElement *run_element (Run *run, const gchar *name);
/* Waits for a message of one of `types`. FALSE if an error came instead. */
gboolean run_wait (Run *run, GstMessageType types);
/* Goes to PAUSED and waits for preroll, also that after a flushing seek. FALSE on an error. */
gboolean run_pause (Run *run);
/* Before playing again: a bin that ends on its way to PLAYING can post EOS twice. */
void run_drain_bus (Run *run);
/* Goes to PLAYING and waits for EOS or SEGMENT_DONE. FALSE on an error. */
gboolean run_to_end (Run *run);

/* The output has the vector's size and md5. */
void assert_output_is (const Run *run, const Vector *vector);

/* The run reaches its end without an error or a warning. */
#define assert_runs_cleanly(run) \
  G_STMT_START \
  { \
    fail_unless (run_to_end (run), "%s", (run)->errors->str); \
    fail_unless_equals_string ((run)->warnings->str, ""); \
  } \
  G_STMT_END

#define assert_contains(text, part) \
  fail_unless (strstr (text, part) != NULL, "no \"%s\" in \"%s\"", part, text)
