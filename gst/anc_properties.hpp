// The properties that several elements share.
#pragma once

#include "glue/properties.hpp"
#include "syntax/id_list.hpp"

namespace sdianc {

GParamSpec* keep_property();
GParamSpec* drop_property();
GParamSpec* damaged_property();
GParamSpec* unannounced_pid_property();
GParamSpec* stock_metas_property(const char* name, const char* blurb);
GParamSpec* picture_services_property(const char* name, const char* blurb, unsigned initial = 0);

// From `keep` and `drop`.
IdFilter id_filter_of(const Properties& properties);

}  // namespace sdianc
