// Each element's file defines one of these.
#pragma once

#include "glue/element.hpp"

namespace sdianc {

Definition define_ancparse();
Definition define_ancinsert();
Definition define_ancfileparse();
Definition define_payloadidtag();
Definition define_ancdetach();
Definition define_ancembed();
Definition define_ancconvert();
Definition define_ancoverlay();
Definition define_anctsmux();
Definition define_rtpancpay();
Definition define_rtpancdepay();
Definition define_st2038mux();
Definition define_st2038demux();
Definition define_st2038align();
Definition define_scte104to35();
Definition define_scte35to104();
Definition define_anctsdemux();

}  // namespace sdianc
