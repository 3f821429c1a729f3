id: uwbstc_viterbi_decoder
label: Viterbi Decoder (UWB)
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: code_rate
    label: Code Rate
    dtype: raw
    default: mode.code_rate
-   id: decisions
    label: Decisions
    dtype: enum
    default: "'soft'"
    options: ["'soft'", "'hard'"]
    option_labels: [Soft, Hard]
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: soft
    domain: stream
    dtype: float

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ code_rate in ('1/3', '1/2', '5/8', '3/4') }

templates:
    imports: from gnuradio import uwbstc
    make: uwbstc.viterbi_decoder(${code_rate}, ${decisions}, burst_tag=${burst_tag})

documentation: |-
    Decodes the Convolutional Encoder (UWB).

    Input: soft bits of any scale. Positive means 1.
    Output: bits, without each burst's tail.

    Code Rate: as at the encoder.
    Decisions: Hard uses only the signs, as the DSTFC paper does. It needs almost 4 dB more.
    Burst Tag: restarts in state 0.

file_format: 1
