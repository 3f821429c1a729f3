id: uwbstc_ofdm_spreader
label: MB-OFDM Spreader
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: mode
    label: Mode
    dtype: raw
    default: mode
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ isinstance(mode, uwbstc.ofdm_mode) }

templates:
    imports: from gnuradio import uwbstc
    make: uwbstc.ofdm_spreader(${mode}, burst_tag=${burst_tag})

documentation: |-
    Repeats each OFDM symbol up to 200 Mb/s, and also each tone up to 80 Mb/s. At higher rates the bits pass unchanged.

    Input: bits from an MB-OFDM Interleaver.
    Output: the bits of the repeated points, for an MB-OFDM Mapper.

    Mode: the name of an MB-OFDM Mode variable, the same at both ends.
    Burst Tag: restarts the signs of the repeats.

file_format: 1
