#include "text/teletext_characters.hpp"

#include <algorithm>
#include <array>

namespace sdianc::teletext {
namespace {

struct Set {
  std::string_view languages;
  // For the thirteen national positions, or for all from 40 to 7E.
  std::u16string_view characters;
  char16_t at_26 = u'&';
};

constexpr std::string_view kNationalPositions = "#$@[\\]^_`{|}~";

constexpr Set kEnglish{"eng", u"£$@←½→↑#—¼‖¾÷"};
constexpr Set kGerman{"deu", u"#$§ÄÖÜ^_°äöüß"};
constexpr Set kSwedish{"swe/fin/hun", u"#¤ÉÄÖÅÜ_éäöåü"};
constexpr Set kItalian{"ita", u"£$é°ç→↑#ùàòèì"};
constexpr Set kFrench{"fra", u"éïàëêùî#èâôûç"};
constexpr Set kSpanish{"por/spa", u"ç$¡áéíóú¿üñèà"};
constexpr Set kCzech{"ces/slk", u"#ůčťžýířéáěúš"};
constexpr Set kPolish{"pol", u"#ńąŻŚŁćóężśłź"};
constexpr Set kTurkish{"tur", u"₺ğİŞÖÇÜĞışöçü"};
constexpr Set kCroatian{"srp/hrv/slv", u"#ËČĆŽĐŠëčćžđš"};
constexpr Set kRomanian{"ron", u"#¤ŢÂŞĂÎıţâşăî"};
constexpr Set kEstonian{"est", u"#õŠÄÖŽÜÕšäöžü"};
constexpr Set kLatvian{"lav/lit", u"#$ŠėęŽčūšąųžį"};
constexpr Set kSerbian{"srp", u"ЧАБЦДЕФГХИЈКЛМНОПЌРСТУВЃЉЊЗЋЖЂШЏчабцдефгхијклмнопќрстувѓљњзћжђш"};
constexpr Set kRussian{"rus/bul",
                       u"ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬЪЗШЭЩЧЫюабцдефгхийклмнопярстужвьъзшэщч", u'ы'};
constexpr Set kUkrainian{"ukr", u"ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬІЗШЄЩЧЇюабцдефгхийклмнопярстужвьізшєщч",
                         u'ї'};
constexpr Set kGreek{"ell", u"ΐΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡʹΣΤΥΦΧΨΩΪΫάέήίΰαβγδεζηθικλμνξοπρςστυφχψωϊϋόύώ"};
constexpr Set kHebrew{"heb",
                      u"@ABCDEFGHIJKLMNOPQRSTUVWXYZ←½→↑#"
                      u"\u05D0\u05D1\u05D2\u05D3\u05D4\u05D5\u05D6\u05D7\u05D8\u05D9\u05DA\u05DB"
                      u"\u05DC\u05DD\u05DE\u05DF\u05E0\u05E1\u05E2\u05E3\u05E4\u05E5\u05E6\u05E7"
                      u"\u05E8\u05E9\u05EA₪‖¾÷"};
constexpr Set kArabic{"ara", u""};
constexpr Set kReserved{"", u"#¤@[\\]^_`{¦}~"};

const Set& set_of(unsigned set) {
  switch (set) {
    case 0x00:
    case 0x10:
    case 0x40: return kEnglish;
    case 0x01:
    case 0x09:
    case 0x11:
    case 0x21: return kGerman;
    case 0x02:
    case 0x0A:
    case 0x12: return kSwedish;
    case 0x03:
    case 0x0B:
    case 0x13: return kItalian;
    case 0x04:
    case 0x0C:
    case 0x14:
    case 0x44: return kFrench;
    case 0x05:
    case 0x15: return kSpanish;
    case 0x06:
    case 0x0E:
    case 0x26: return kCzech;
    case 0x08: return kPolish;
    case 0x16:
    case 0x36: return kTurkish;
    case 0x1D: return kCroatian;
    case 0x1F: return kRomanian;
    case 0x20: return kSerbian;
    case 0x22: return kEstonian;
    case 0x23: return kLatvian;
    case 0x24: return kRussian;
    case 0x25: return kUkrainian;
    case 0x37: return kGreek;
    case 0x55: return kHebrew;
    case 0x47:
    case 0x57: return kArabic;
    default: return kReserved;
  }
}

// For each diacritical mark, each letter that takes it and what that becomes.
constexpr std::array<std::u16string_view, 16> kMarked{
    u"",
    u"aàeèiìoòuùAÀEÈIÌOÒUÙ",
    u"aácćeéiílĺnńoórŕsśuúyýzźAÁCĆEÉIÍLĹNŃOÓRŔSŚUÚYÝZŹ",
    u"aâcĉeêgĝhĥiîjĵoôsŝuûwŵyŷAÂCĈEÊGĜHĤIÎJĴOÔSŜUÛWŴYŶ",
    u"aãiĩnñoõuũAÃIĨNÑOÕUŨ",
    u"aāeēiīoōuūAĀEĒIĪOŌUŪ",
    u"aăeĕgğiĭoŏuŭAĂEĔGĞIĬOŎUŬ",
    u"cċeėgġzżCĊEĖGĠIİZŻ",
    u"aäeëiïoöuüyÿAÄEËIÏOÖUÜYŸ",
    u"",
    u"aåuůAÅUŮ",
    u"cçgģkķlļnņrŗsştţCÇGĢKĶLĻNŅRŖSŞTŢ",
    u"",
    u"oőuűOŐUŰ",
    u"aąeęiįuųAĄEĘIĮUŲ",
    u"cčdďeělľnňrřsštťzžCČDĎEĚLĽNŇRŘSŠTŤZŽ",
};

}  // namespace

char16_t character(unsigned set, unsigned code) {
  const Set& chosen = set_of(set);
  if (code == 0x7F) return u'■';
  if (chosen.characters.size() == kNationalPositions.size()) {
    const std::size_t position = kNationalPositions.find(static_cast<char>(code));
    return position != std::string_view::npos ? chosen.characters[position]
                                              : static_cast<char16_t>(code);
  }
  if (&chosen == &kGreek && (code == '<' || code == '>')) return code == '<' ? u'«' : u'»';
  if (code < 0x40) return code == 0x26 ? chosen.at_26 : static_cast<char16_t>(code);
  return code - 0x40 < chosen.characters.size() ? chosen.characters[code - 0x40] : u'\uFFFD';
}

std::string_view languages(unsigned set) { return set_of(set).languages; }

char16_t supplementary(unsigned code) {
  constexpr std::u16string_view kLatin =
      u" ¡¢£$¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿ `´ˆ˜¯˘˙¨.˚¸_˝˛ˇ"
      u"—¹®©™♪€‰α   ⅛⅜⅝⅞ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ■";
  static_assert(kLatin.size() == 96);
  return kLatin[code - 0x20];
}

char16_t with_mark(unsigned code, unsigned mark) {
  // 12.3.4: with no mark, this code is the "at" sign.
  if (mark == 0 && code == '*') return u'@';
  const std::size_t position = kMarked[mark].find(static_cast<char16_t>(code));
  if (position != std::u16string_view::npos) return kMarked[mark][position + 1];
  return character(0x07, code);
}

}  // namespace sdianc::teletext
