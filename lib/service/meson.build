# The table of services: a file here, its DID and SDID, and the name after "decode_" in it.
services = [
  ['payload_id.cpp', '41', '01', 'payload_id'],
  ['afd.cpp', '41', '05', 'afd'],
  ['scte104.cpp', '41', '07', 'scte104'],
  ['hdr.cpp', '41', '0C', 'hdr'],
  ['op47.cpp', '43', '02', 'op47'],
  ['timecode.cpp', '60', '60', 'timecode'],
  ['captions.cpp', '61', '01', 'cdp'],
  ['captions.cpp', '61', '02', 'cea608'],
]

service_files = []
service_rows = []
foreach service : services
  if service[0] not in service_files
    service_files += service[0]
  endif
  service_rows += 'SDIANC_SERVICE(0x@0@, 0x@1@, @2@)'.format(service[1], service[2], service[3])
endforeach
configure_file(
  input: 'services.def.in',
  output: 'services.def',
  configuration: {'ROWS': '\n'.join(service_rows)},
)
service_sources = files(service_files)
