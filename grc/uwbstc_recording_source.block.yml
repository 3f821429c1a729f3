id: uwbstc_recording_source
label: Recording Source
category: '[UWB Space-Time]/Packets'
flags: [python]

parameters:
-   id: paths
    label: File
    dtype: file_open
    default: ''
-   id: more_paths
    label: More Files
    dtype: raw
    default: '[]'
    hide: ${ 'none' if more_paths else 'part' }
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: datatype
    label: Datatype
    dtype: string
    default: ''
    hide: ${ 'none' if datatype else 'part' }
-   id: interleaved
    label: Antennas per File
    dtype: int
    default: '0'
    hide: ${ 'none' if interleaved else 'part' }
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if sample_rate else 'part' }
-   id: signal_rate
    label: Signal Rate (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if signal_rate else 'part' }
-   id: offset
    label: Offset (Hz)
    dtype: raw
    default: None
    hide: ${ 'none' if offset else 'part' }
-   id: swap_iq
    label: Swap I and Q
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if swap_iq else 'part' }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ antennas }

asserts:
- ${ paths != '' }
- ${ isinstance(more_paths, list) }
- ${ 1 <= antennas <= 8 }
- ${ 0 <= interleaved <= 8 }
- ${ sample_rate >= 0 and signal_rate >= 0 }
- ${ offset is None or isinstance(offset, (int, float)) }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.recording_source(
            [${paths}, *${more_paths}], ${antennas}, datatype=${datatype},
            interleaved=${interleaved}, sample_rate=${sample_rate}, signal_rate=${signal_rate},
            offset=${offset}, swap_iq=${swap_iq}, repeat=${repeat})

documentation: |-
    Plays a recording as complex samples at the signal's rate, ready for a Packet Receiver.

    Output: a port per antenna. The first sample, and each that follows lost ones, has the tags rx_time and rx_rate. It is not throttled.

    File: a SigMF recording, collection or archive; a WAV, .npy or File Meta Sink file; or raw samples.
    More Files: a list of names, where each antenna has a file of its own.
    Antennas: how many of the recording's channels to play.

    The settings below win over what the files say. Empty, 0 or None leaves it to the files.
    Datatype: SigMF's name, such as ci16_le, cu8, or ri8 for real samples. Raw files are cf32_le unless this is given.
    Antennas per File: how many are interleaved.
    Sample Rate: the recording's own.
    Signal Rate: the rate at which the waveform was made. The recording is resampled to it.
    Offset: where the signal's centre lies in the recording. For real samples it is the carrier.
    Swap I and Q: undoes an inverted spectrum.

file_format: 1
