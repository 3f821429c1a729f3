id: uwbstc_pulse_shaper
label: Pulse Shaper
category: '[UWB Space-Time]/Impulse Radio'
flags: [python]

parameters:
-   id: sample_type
    label: Sample Type
    dtype: enum
    default: "'real'"
    options: ["'real'", "'complex'"]
    option_labels: [Real, Complex]
    option_attributes: {dtype: [float, complex]}
    hide: part
-   id: waveform
    label: Waveform
    dtype: raw
    default: waveform
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: slots
    domain: stream
    dtype: float
    multiplicity: ${ tx_antennas }

outputs:
-   label: out
    domain: stream
    dtype: ${ sample_type.dtype }
    multiplicity: ${ tx_antennas }

asserts:
- ${ hasattr(waveform, 'symbol_length') }
- ${ sample_type.dtype == 'complex' or not waveform.pulse.imag.any() }
- ${ 1 <= tx_antennas <= 256 }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.pulse_shaper(
            ${waveform}, ${tx_antennas}, sample_type=${sample_type}, burst_tag=${burst_tag})

documentation: |-
    Turns an encoder's slots into trains of pulses. A slot of amplitude a has energy a^2.

    Input: a port per antenna, one amplitude per position.
    Output: a port per antenna, real passband or complex baseband samples. Each burst ends with the pulse's tail.

    Waveform: the name of a PPM Waveform variable.
    Burst Tag: restarts the frames and the hopping code.

file_format: 1
