/* quiteok convert: reads the command line, prepares GStreamer, and runs one job or a batch. */
#include "batch.h"
#include "decoders.h"
#include "encoders.h"
#include "job.h"
#include "quiteok.h"
#include "y4m.h"

#include <gst/pbutils/pbutils.h>

#define PLUGIN_FILE "libgstquiteok.so"

/* GStreamer searches only its own folders, so the command also looks in the build tree around it,
 * or else where it was installed. */
static void
find_own_files (void)
{
  g_autofree char *program = g_file_read_link ("/proc/self/exe", NULL);
  g_autofree char *folder = g_path_get_dirname (program ? program : "/");
  g_autofree char *plugin = g_build_filename (folder, "..", "gst", PLUGIN_FILE, NULL);
  g_autofree char *presets = g_build_filename (folder, "..", "data", NULL);
  const gboolean built = g_file_test (plugin, G_FILE_TEST_EXISTS);
  g_autoptr (GstPluginFeature) known = gst_registry_lookup_feature (gst_registry_get (), "qovmux");
  GstPlugin *loaded =
      known ? NULL : gst_plugin_load_file (built ? plugin : PLUGIN_DIR "/" PLUGIN_FILE, NULL);

  gst_clear_object (&loaded);
  gst_preset_set_app_dir (built ? presets : PRESET_DIR);
}

/* A wrong option is reported once, and before any file is touched. */
static int
check_options (const Options *options)
{
  g_auto (Encoders) encoders = { 0 };

  return encoders_make (&encoders, options);
}

int
convert_main (char **arguments)
{
  g_auto (Options) options = { 0 };

  if (!options_parse (&options, arguments))
    return STATUS_USAGE;
  gst_init (NULL, NULL);
  gst_pb_utils_init ();
  find_own_files ();
  y4m_register ();
  decoders_set_ranks ();

  const int status = check_options (&options);

  if (status != STATUS_OK)
    return status;
  return options.output_dir ? batch_run (&options)
                            : job_run (&options, options.files[0], options.files[1]);
}
