// Where senders put each service.
#pragma once

namespace sdianc {

// Counted from a field's first safe line, which is 9 or 571 in HD.
inline constexpr int kCdpLine = 0;
inline constexpr int kVitcLine = 0;
inline constexpr int kLtcLine = 1;
inline constexpr int kCea608Line = 2;
inline constexpr int kAfdLine = 2;
inline constexpr int kOp47Line = 3;  // One more in the second field of HD.
inline constexpr int kCueLine = 3;
inline constexpr int kHdrLine = 1;

}  // namespace sdianc
