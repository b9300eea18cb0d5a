/* Links the plugin into an application, and converts one AR15 frame to RGBA.
 *
 *   cc embed.c $(pkg-config --cflags --libs gstv4l2pix gstreamer-app-1.0)
 */

#include <gst/app/app.h>

GST_PLUGIN_STATIC_DECLARE (v4l2pix);

int
main (int argc, char **argv)
{
  static const guint8 red_and_blue[] = { 0x00, 0xFC, 0x1F, 0x80 };

  gst_init (&argc, &argv);
  GST_PLUGIN_STATIC_REGISTER (v4l2pix);

  g_autoptr (GError) error = NULL;
  g_autoptr (GstElement) pipeline = gst_parse_launch (
      "appsrc name=in format=time caps=video/x-v4l2,format=AR15,width=2,height=1,framerate=25/1"
      " ! v4l2pixconvert ! appsink name=out caps=video/x-raw,format=RGBA", &error);
  if (error) {
    g_printerr ("%s\n", error->message);
    return 1;
  }
  g_autoptr (GstElement) input = gst_bin_get_by_name (GST_BIN (pipeline), "in");
  g_autoptr (GstElement) output = gst_bin_get_by_name (GST_BIN (pipeline), "out");
  gst_element_set_state (pipeline, GST_STATE_PLAYING);

  gst_app_src_push_buffer (GST_APP_SRC (input),
      gst_buffer_new_memdup (red_and_blue, sizeof red_and_blue));
  g_autoptr (GstSample) sample =
      gst_app_sink_try_pull_sample (GST_APP_SINK (output), 10 * GST_SECOND);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  if (!sample) {
    g_printerr ("no frame\n");
    return 1;
  }

  guint8 rgba[8];
  gsize length = gst_buffer_extract (gst_sample_get_buffer (sample), 0, rgba, sizeof rgba);
  for (gsize i = 0; i < length; i++)
    g_print ("%02X", rgba[i]);
  g_print ("\n");
  return 0;
}
