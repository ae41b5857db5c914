from . import metrics as metrics
from . import subjective as subjective
from .coding.api import decode as decode
from .coding.api import encode as encode
from .coding.codecs.base import BilevelCodec as BilevelCodec
from .coding.codecs.base import Codec as Codec
from .coding.codecs.base import CodecError as CodecError
from .coding.codecs.base import FieldCodec as FieldCodec
from .coding.codecs.base import Knob as Knob
from .coding.codecs.base import PictureCodec as PictureCodec
from .holograms.hologram import Hologram as Hologram
from .holograms.loading import load as load
from .holograms.synthesis.scenes import synthesize as synthesize
from .holograms.writing import save as save
from .metrics.no_reference.assessment import assess as assess
from .run.installation import SNAKEFILE as SNAKEFILE
from .speckle.filters import despeckle as despeckle
from .support.errors import FringebenchError as FringebenchError
from .views.complex_mode import reconstruct_field as reconstruct_field
from .views.despeckled import reconstruct_despeckled as reconstruct_despeckled
from .views.focus import find_focus as find_focus
from .views.reconstruct import View as View
from .views.reconstruct import reconstruct as reconstruct
from .views.series import reconstruct_views as reconstruct_views
from .views.target import view_against_target as view_against_target

__version__: str
