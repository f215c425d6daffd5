// The kinds of video that pad templates name.
#pragma once

namespace sdianc {

inline constexpr const char* kVideoCaps =
    "video/x-raw(ANY); video/x-h264; video/x-h265; video/x-h266; video/mpeg; video/x-av1; "
    "video/x-vp8; video/x-vp9; "
    "video/x-prores; video/x-dnxhd; video/x-dirac; video/x-dv; video/x-ffv; video/x-wmv; "
    "video/x-theora; video/x-jxsv; "
    "image/jpeg; image/x-jpc; image/x-j2c; image/x-jxsc; image/png";

}  // namespace sdianc
