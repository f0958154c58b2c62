/* The elements that make an output format, and the options that set their properties. */
#pragma once

#include <gst/gst.h>

enum {
  VIDEO,
  AUDIO,
  KIND_COUNT,
};

#define RECIPE_MAX_CHAIN 7

typedef struct {
  const char *extension;
  gboolean needs[KIND_COUNT]; /* the input must have that kind of stream */
  /* For each kind of stream, a queue, converters, a capsfilter, the encoder, then NULL. */
  GstElement *chain[KIND_COUNT][RECIPE_MAX_CHAIN];
  GstElement *muxer; /* or NULL */
  GstElement *decoder, *sink;
} Recipe;

/* Adds the options. Call gst_init() between parsing them and recipe_make(). */
void recipe_add_options (GOptionContext *context);

/* Makes the elements for the extension of @path, or complains. Returns an exit status. */
int recipe_make (Recipe *recipe, const char *path);
void recipe_clear (Recipe *recipe);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Recipe, recipe_clear)
