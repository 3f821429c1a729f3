id: uwbstc_diff_ppm_encoder
label: Differential PPM Encoder
category: '[UWB Space-Time]/Codes'
flags: [python]

parameters:
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
-   id: positions
    label: Positions
    dtype: int
    default: '2'
-   id: repetition
    label: Repetition Baseline
    dtype: bool
    default: 'False'
    hide: ${ 'none' if repetition else 'part' }
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: symbols
    domain: stream
    dtype: byte

outputs:
-   label: slots
    domain: stream
    dtype: float
    multiplicity: ${ tx_antennas }

asserts:
- ${ tx_antennas >= 1 }
- ${ positions >= 2 }
- ${ tx_antennas * positions <= 256 }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.diff_ppm_encoder(
            ${tx_antennas}, ${positions}, repetition=${repetition}, burst_tag=${burst_tag})

documentation: |-
    Space-time PPM for a receiver that does not know the channel. The antennas take turns, and each symbol shifts their pulses cyclically.

    Input: symbols from 0 to P*M - 1, one per byte. Any other byte is sent as 0 and counted.
    Output: a port per antenna, P*M slots per symbol. Connect them to a Pulse Shaper.

    TX Antennas (P) and Positions (M): P*M may be up to 256.
    Repetition Baseline: symbols from 0 to M - 1, which every antenna repeats in its turn.
    Burst Tag: the stream, and each burst marked by this tag, begins with a reference block of P*M slots.

file_format: 1
