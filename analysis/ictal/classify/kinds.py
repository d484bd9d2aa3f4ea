"""The classifiers. A setting that takes several values is searched over."""

import itertools
import math
from typing import Annotated, Any, ClassVar, Literal

from pydantic import ConfigDict, Field
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from ictal.classify.committees import GuidedAndFreeTrees
from ictal.classify.estimators import NormalClassifier, ParzenClassifier, ThresholdClassifier
from ictal.classify.network import PoolingNetworks
from ictal.parameters import Parameters

Setting = dict[str, Any]
Shape = tuple[int, int]
Scale = Annotated[float, Field(ge=1e-6, le=1e6)]

MAX_POLYNOMIAL_TERMS = 3_000
SVM_ITERATIONS = 200_000


def _tried(default: tuple[Any, ...], title: str, description: str) -> Any:
    return Field(
        default,
        min_length=1,
        max_length=20,
        title=title,
        description=f"{description} With several values, the search picks one.",
    )


def _most_windows(default: int) -> Any:
    return Field(
        default,
        ge=20,
        le=200_000,
        title="Most training windows",
        description="Each class is thinned at random to half of this.",
    )


def _most_features(default: int) -> Any:
    return Field(
        default,
        ge=1,
        le=5 * default,
        title="Most features",
        description="If selection leaves more, those with the most information gain are kept.",
    )


class ClassifierKind(Parameters):
    """Settings that can build a scikit-learn estimator."""

    scaled: ClassVar[bool] = True
    """Whether the estimator wants standardised columns. Trees keep the features' own units."""

    kind: str
    max_windows: int = _most_windows(40_000)
    max_features: int = _most_features(1_000)

    @property
    def most_columns(self) -> int:
        """How many columns it can take at a bearable cost."""
        return self.max_features

    def candidates(self) -> list[Setting]:
        """Every combination of the fields that hold several values."""
        grid = {name: dict.fromkeys(tried) for name, tried in self if isinstance(tried, tuple)}
        return [dict(zip(grid, row, strict=True)) for row in itertools.product(*grid.values())]

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        """An unfitted estimator for one candidate and values shaped (windows, columns)."""
        raise NotImplementedError


class SupportVectors(ClassifierKind):
    """The widest margin between the classes, straight or bent by a kernel."""

    model_config = ConfigDict(title="Support vector machine")
    kind: Literal["svm"] = "svm"
    kernel: tuple[Literal["linear", "gaussian", "polynomial"], ...] = _tried(
        ("linear", "gaussian", "polynomial"), "Kernel", "The shape of the boundary."
    )
    cost: tuple[Scale, ...] = _tried(
        (0.01, 0.1, 1.0, 10.0), "Cost C", "The penalty for a training window on the wrong side."
    )
    gamma: tuple[Scale, ...] = _tried(
        (0.1, 1.0), "Gaussian γ", "The kernel's sharpness, as a multiple of 1 / features."
    )
    degree: tuple[Annotated[int, Field(ge=2, le=5)], ...] = _tried(
        (2, 3), "Polynomial degree", "Used by the polynomial kernel."
    )
    max_windows: int = _most_windows(4_000)

    def candidates(self) -> list[Setting]:
        own = {"linear": "", "gaussian": "gamma", "polynomial": "degree"}
        distinct = {
            tuple(item for item in row.items() if item[0] in ("kernel", "cost", own[row["kernel"]]))
            for row in super().candidates()
        }
        return [dict(row) for row in sorted(distinct)]

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        # Even the linear kernel is divided by the columns, so that one range of C suits all three.
        return SVC(
            kernel="rbf" if setting["kernel"] == "gaussian" else "poly",
            degree=setting.get("degree", 1),
            coef0=1.0,
            gamma=setting.get("gamma", 1.0) / shape[1],
            C=setting["cost"],
            max_iter=SVM_ITERATIONS,
        )


class LinearDiscriminant(ClassifierKind):
    """Two normal distributions that share a covariance: a straight boundary."""

    model_config = ConfigDict(title="Linear discriminant (LDA)")
    kind: Literal["lda"] = "lda"
    shrinkage: tuple[Annotated[float, Field(ge=1e-6, le=1)], ...] = _tried(
        (1e-4,), "Shrinkage", "How far the covariance is drawn towards uncorrelated features."
    )

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return LinearDiscriminantAnalysis(solver="lsqr", **setting)


class QuadraticDiscriminant(ClassifierKind):
    """Two normal distributions, each with its own covariance: a curved boundary."""

    model_config = ConfigDict(title="Quadratic discriminant")
    kind: Literal["qda"] = "qda"
    shrinkage: tuple[Annotated[float, Field(ge=1e-6, le=1)], ...] = _tried(
        (0.01,), "Shrinkage", "How far the covariances are drawn towards uncorrelated features."
    )

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return NormalClassifier(**setting)


class UncorrelatedNormal(ClassifierKind):
    """Two normal distributions whose features are taken as independent (naive Bayes)."""

    model_config = ConfigDict(title="Uncorrelated normal")
    kind: Literal["uncorrelated-normal"] = "uncorrelated-normal"

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return GaussianNB()


class Polynomial(ClassifierKind):
    """A least-squares boundary over the features, their powers and their products."""

    model_config = ConfigDict(title="Polynomial")
    kind: Literal["polynomial"] = "polynomial"
    degree: tuple[Annotated[int, Field(ge=1, le=5)], ...] = _tried(
        (2,), "Degree", "The highest power."
    )
    penalty: tuple[Scale, ...] = _tried((1.0, 100.0), "Penalty", "Larger is smoother.")
    max_windows: int = _most_windows(10_000)

    @property
    def most_columns(self) -> int:
        degree, counts = max(self.degree), range(1, self.max_features + 1)
        return max(n for n in counts if math.comb(n + degree, degree) <= MAX_POLYNOMIAL_TERMS)

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return make_pipeline(
            PolynomialFeatures(setting["degree"], include_bias=False),
            RidgeClassifier(setting["penalty"]),
        )


class Logistic(ClassifierKind):
    """A straight boundary, fitted to the odds of a seizure."""

    model_config = ConfigDict(title="Logistic regression")
    kind: Literal["logistic"] = "logistic"
    cost: tuple[Scale, ...] = _tried((0.01, 1.0), "Cost C", "Smaller keeps the weights smaller.")

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return LogisticRegression(C=setting["cost"], max_iter=500)


class NearestNeighbours(ClassifierKind):
    """The vote of the most similar training windows."""

    model_config = ConfigDict(title="k nearest neighbours")
    kind: Literal["knn"] = "knn"
    neighbours: tuple[Annotated[int, Field(ge=1, le=500)], ...] = _tried(
        (3, 5, 9, 15, 25), "Neighbours k", "How many windows vote."
    )
    max_windows: int = _most_windows(10_000)

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return KNeighborsClassifier(min(setting["neighbours"], shape[0]), algorithm="brute")


class Parzen(ClassifierKind):
    """The ratio of the two classes' densities, each a sum of bumps on its training windows."""

    model_config = ConfigDict(title="Parzen windows")
    kind: Literal["parzen"] = "parzen"
    width: tuple[Scale, ...] = _tried(
        (0.5, 1.0, 2.0), "Width", "Of a bump, as a multiple of Scott's rule."
    )
    max_windows: int = _most_windows(4_000)

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return ParzenClassifier(**setting)


class Tree(ClassifierKind):
    """A CART tree: yes-or-no questions on single features, which can be read as rules."""

    model_config = ConfigDict(title="Decision tree")
    scaled = False
    kind: Literal["tree"] = "tree"
    depth: tuple[Annotated[int, Field(ge=1, le=60)], ...] = _tried(
        (3, 5, 8, 12), "Depth", "The most questions from root to leaf."
    )
    min_leaf: tuple[Annotated[int, Field(ge=1, le=10_000)], ...] = _tried(
        (5,), "Smallest leaf", "In training windows."
    )
    max_features: int = _most_features(5_000)

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return DecisionTreeClassifier(
            max_depth=setting["depth"], min_samples_leaf=setting["min_leaf"], random_state=seed
        )


class Forest(ClassifierKind):
    """The vote of many unpruned trees, each grown on a random draw of windows and features."""

    model_config = ConfigDict(title="Random forest")
    scaled = False
    kind: Literal["forest"] = "forest"
    trees: int = Field(100, ge=1, le=1_000, title="Trees", description="How many vote.")
    split_features: int | None = Field(
        None,
        ge=1,
        le=10_000,
        title="Features tried at a split",
        description="Empty means log2(features) + 1.",
    )
    min_leaf: tuple[Annotated[int, Field(ge=1, le=10_000)], ...] = _tried(
        (1,), "Smallest leaf", "In training windows."
    )
    max_windows: int = _most_windows(20_000)
    max_features: int = _most_features(5_000)

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return RandomForestClassifier(
            self.trees,
            max_features=min(self.split_features or int(math.log2(shape[1])) + 1, shape[1]),
            min_samples_leaf=setting["min_leaf"],
            random_state=seed,
        )


class BoostedTrees(ClassifierKind):
    """Small trees grown in turn, each on the errors of those before it."""

    model_config = ConfigDict(title="Gradient-boosted trees")
    scaled = False
    kind: Literal["boosted-trees"] = "boosted-trees"
    trees: int = Field(100, ge=1, le=2_000, title="Trees", description="How many are added up.")
    learning_rate: tuple[Annotated[float, Field(ge=1e-3, le=1)], ...] = _tried(
        (0.1,), "Learning rate", "The weight of each tree."
    )
    leaves: tuple[Annotated[int, Field(ge=2, le=255)], ...] = _tried(
        (15,), "Leaves", "The most in one tree."
    )
    min_leaf: tuple[Annotated[int, Field(ge=1, le=10_000)], ...] = _tried(
        (20,), "Smallest leaf", "In training windows."
    )

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        # Early stopping would validate on windows that overlap the training ones.
        return HistGradientBoostingClassifier(
            learning_rate=setting["learning_rate"],
            max_iter=self.trees,
            max_leaf_nodes=setting["leaves"],
            min_samples_leaf=setting["min_leaf"],
            early_stopping=False,
            random_state=seed,
        )


class GuidedTrees(ClassifierKind):
    """Free boosted trees, added to others that are held to the directions that the method knows."""

    model_config = ConfigDict(title="Guided and free trees")
    scaled = False
    kind: Literal["guided-trees"] = "guided-trees"
    trees: int = Field(
        200, ge=1, le=2_000, title="Trees", description="Free ones. Half as many more are guided."
    )
    learning_rate: tuple[Annotated[float, Field(ge=1e-3, le=1)], ...] = _tried(
        (0.05,), "Learning rate", "The weight of each tree."
    )
    leaves: tuple[Annotated[int, Field(ge=2, le=255)], ...] = _tried(
        (8,), "Leaves", "The most in one tree."
    )

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return GuidedAndFreeTrees(self.trees, seed=seed, **setting)


class Network(ClassifierKind):
    """Small neural networks. With the channel-network method they judge each channel alike."""

    model_config = ConfigDict(title="Neural networks")
    scaled = False
    kind: Literal["network"] = "network"
    max_windows: int = _most_windows(200_000)
    max_features: int = _most_features(4_000)
    networks: int = Field(
        3, ge=1, le=20, title="Networks", description="Their outputs are averaged."
    )
    epochs: float = Field(
        4,
        ge=0.1,
        le=100,
        title="Epochs",
        description="How often each network sees a training window, on average.",
    )

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return PoolingNetworks(self.networks, self.epochs, seed=seed)


class Threshold(ClassifierKind):
    """No model: the one feature whose high values best mark a seizure is the score."""

    model_config = ConfigDict(title="Threshold on one feature")
    kind: Literal["threshold"] = "threshold"

    def build(self, setting: Setting, shape: Shape, seed: int) -> BaseEstimator:
        return ThresholdClassifier()


Classifier = Annotated[
    SupportVectors
    | LinearDiscriminant
    | QuadraticDiscriminant
    | UncorrelatedNormal
    | Polynomial
    | Logistic
    | NearestNeighbours
    | Parzen
    | Tree
    | Forest
    | BoostedTrees
    | GuidedTrees
    | Network
    | Threshold,
    Field(discriminator="kind"),
]
