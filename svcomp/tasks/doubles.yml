format_version: '2.0'
input_files: doubles.c
properties:
  - property_file: unreach-call.prp
    expected_verdict: false
  - property_file: no-overflow.prp
    expected_verdict: false
options:
  language: C
  data_model: ILP32
