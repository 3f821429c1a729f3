id: uwbstc_radio_faults
label: Radio Faults
category: '[UWB Space-Time]/Channel'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
-   id: lost_start
    label: Lost Start (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if lost_start else 'part' }
-   id: clock_ppm
    label: Clock Error (ppm)
    dtype: real
    default: '0'
    hide: ${ 'none' if clock_ppm else 'part' }
-   id: delays
    label: Delays (samples)
    dtype: real_vector
    default: '[0]'
    hide: ${ 'none' if any(delays) else 'part' }
-   id: carrier_offset
    label: Carrier Offset (share)
    dtype: real
    default: '0'
    hide: ${ 'none' if carrier_offset else 'part' }
-   id: phases
    label: Phases (degrees)
    dtype: real_vector
    default: '[0]'
    hide: ${ 'none' if any(phases) else 'part' }
-   id: gains
    label: Antenna Gains
    dtype: real_vector
    default: '[1]'
    hide: ${ 'none' if set(gains) != {1} else 'part' }
-   id: noise
    label: Noise Levels
    dtype: real_vector
    default: '[0]'
    hide: ${ 'none' if any(noise) else 'part' }
-   id: tones
    label: Tones (shares)
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(tones) else 'part' }
-   id: tone_level
    label: Tone Level
    dtype: real
    default: '0.1'
    hide: ${ 'none' if len(tones) else 'part' }
-   id: iq_gain_db
    label: IQ Gain (dB)
    dtype: real
    default: '0'
    hide: ${ 'none' if iq_gain_db else 'part' }
-   id: iq_phase
    label: IQ Phase (degrees)
    dtype: real
    default: '0'
    hide: ${ 'none' if iq_phase else 'part' }
-   id: dc
    label: DC
    dtype: complex
    default: '0'
    hide: ${ 'none' if dc else 'part' }
-   id: gain_db
    label: Gain (dB)
    dtype: real
    default: '0'
    hide: ${ 'none' if gain_db else 'part' }
-   id: clip
    label: Clip
    dtype: real
    default: float("inf")
    hide: ${ 'none' if clip < 1e99 else 'part' }
-   id: bits
    label: Bits
    dtype: int
    default: '0'
    hide: ${ 'none' if bits else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if seed else 'part' }

inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ antennas }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ antennas }

asserts:
- ${ 1 <= antennas <= 256 }
- ${ abs(clock_ppm) <= 10000 and abs(carrier_offset) <= 0.5 }
- ${ len(delays) in (1, antennas) and 0 <= min(delays) and max(delays) <= 10000 }
- ${ {len(phases), len(gains), len(noise)} <= {1, antennas} }
- ${ 0 <= lost_start <= 10000 and min(*gains, *noise, tone_level, seed) >= 0 }
- ${ all(abs(tone) <= 0.5 for tone in tones) }
- ${ abs(iq_gain_db) <= 20 and abs(iq_phase) <= 45 and abs(gain_db) <= 200 }
- ${ clip > 0 and 0 <= bits <= 24 }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.radio_faults(
            ${antennas}, lost_start=${lost_start}, clock_ppm=${clock_ppm}, delays=(${delays}),
            carrier_offset=${carrier_offset}, phases=(${phases}), gains=(${gains}),
            noise=(${noise}), tones=(${tones}), tone_level=${tone_level}, iq_gain_db=${iq_gain_db},
            iq_phase=${iq_phase}, dc=${dc}, gain_db=${gain_db}, clip=${clip}, bits=${bits},
            seed=${seed})

documentation: |-
    What a real radio does to complex samples. Put one after the UWB Channel Emulator for a receiver, or before it for a transmitter. The faults apply in the order shown.

    Lost Start: the samples at the start of each burst that are not sent. It must come before any noise.
    Clock Error: how many more samples come out than go in, per million.
    Delays and Phases: one for all antennas, or one each. Delays need not be whole.
    Carrier Offset: as a share of the sample rate.
    Antenna Gains and Noise Levels: one for all antennas, or one each. A gain of 0 with much noise is a jammed antenna. Levels are RMS amplitudes, where a burst stays within 1.
    Tones: the frequencies of steady tones, as shares of the sample rate. Each has the Tone Level.
    IQ Gain and IQ Phase: how much stronger Q is than I, and how far it leans towards I.
    Clip: the limit of I and of Q.
    Bits: of a converter whose full scale is 1. 0 means none.

file_format: 1
