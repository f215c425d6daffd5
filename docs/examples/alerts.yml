# Prometheus alert rules for the file that "sdianc-inspect --metrics" writes.
groups:
  - name: sdianc
    rules:
      - alert: CaptionsSilent
        expr: sdianc_captions_silent_seconds > 120
        annotations:
          summary: "{{ $labels.stream }} has had no caption text for two minutes"
      - alert: ServiceStopped
        expr: sdianc_service_present{id!="41/07"} == 0
        for: 10s
        annotations:
          summary: "{{ $labels.id }} has stopped on {{ $labels.stream }}"
      - alert: MonitorDown
        expr: time() - sdianc_last_update_timestamp_seconds > 60
        annotations:
          summary: "Nothing has watched {{ $labels.stream }} for a minute"
