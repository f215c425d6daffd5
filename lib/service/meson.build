# The table of services: a file here, its DID and SDID, and the name after "decode_" in it.
# One with words adds the name after "words_", and their file if that is another.
services = [
  ['payload_id.cpp', '41', '01', 'payload_id'],
  ['afd.cpp', '41', '05', 'afd', 'afd'],
  ['scte104.cpp', '41', '07', 'scte104', 'cue', 'scte104_words.cpp'],
  ['hdr.cpp', '41', '0C', 'hdr', 'hdr'],
  ['op47.cpp', '43', '02', 'op47'],
  ['klv_packets.cpp', '44', '04', 'klv'],
  ['klv_packets.cpp', '44', '14', 'klv'],
  ['timecode.cpp', '60', '60', 'timecode'],
  ['captions.cpp', '61', '01', 'cdp'],
  ['captions.cpp', '61', '02', 'cea608', 'caption', 'caption_words.cpp'],
]

service_files = []
service_rows = []
word_rows = []
foreach service : services
  foreach file : [service[0], service.get(5, service[0])]
    if file not in service_files
      service_files += file
    endif
  endforeach
  if service.length() > 4
    word_rows += 'SDIANC_WORDS(0x@0@, 0x@1@, @2@)'.format(service[1], service[2], service[4])
  endif
  service_rows += 'SDIANC_SERVICE(0x@0@, 0x@1@, @2@)'.format(service[1], service[2], service[3])
endforeach
configure_file(
  input: 'services.def.in',
  output: 'services.def',
  configuration: {'ROWS': '\n'.join(service_rows)},
)
configure_file(
  input: 'services.def.in',
  output: 'words.def',
  configuration: {'ROWS': '\n'.join(word_rows)},
)
service_sources = files(service_files)
