id: uwbstc_alamouti_ppm_encoder
label: Alamouti PPM Encoder
category: '[UWB Space-Time]/Codes'
flags: [python]

parameters:
-   id: positions
    label: Positions
    dtype: int
    default: '2'
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
-   id: feedback
    label: Feedback State
    dtype: int
    default: '0'
    hide: ${ 'none' if tx_antennas == 3 or feedback else 'part' }
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: symbols
    domain: stream
    dtype: byte
-   domain: message
    id: feedback
    optional: true
    hide: ${ tx_antennas != 3 }

outputs:
-   label: slots
    domain: stream
    dtype: float
    multiplicity: ${ tx_antennas }

asserts:
- ${ 2 <= positions <= 256 }
- ${ positions % 2 == 0 }
- ${ tx_antennas in (2, 3) }
- ${ 0 <= feedback <= (5 if tx_antennas == 3 else 0) }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.alamouti_ppm_encoder(
            ${positions}, ${tx_antennas}, ${feedback}, burst_tag=${burst_tag})

documentation: |-
    Transmit diversity at the full PPM rate, with positive pulses only. For the symbols (a, b), antenna 0 sends positions (a, b) and antenna 1 sends (b xor 1, a).

    Input: symbols from 0 to M - 1, one per byte. Any other byte is sent as 0 and counted.
    Output: a port per antenna, M slots per symbol. Connect them to a Pulse Shaper.

    Positions (M): even, up to 256.
    TX Antennas: 2 or 3.
    Feedback State: with three antennas, the first state, 2*pair + swap. Pair 0 couples antenna 2 to 0, pair 1 couples 2 to 1, and pair 2 couples 1 to 0. Swap moves the coupled antenna's pulses to the neighbouring position.
    Feedback port: connect the decoder's. A new state applies from the next codeword, where a "feedback" tag tells the decoder. So a late or lost message costs gain, not data.
    Burst Tag: starts a new pair of symbols. A symbol left over is paired with 0.

file_format: 1
