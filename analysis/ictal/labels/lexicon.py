"""The words that are understood, by what they do in an annotation.

Each entry is a pattern for a whole word or phrase, in lower case. The list is closed and has no
wildcards for letters: a word that is not here makes its whole text a question for a person, so a
gap in the list costs an answer and never a wrong label.
"""

from typing import NamedTuple


class Words(NamedTuple):
    """``unspaced`` holds those of scripts that do not set words apart."""

    spaced: str
    unspaced: str = ""


_ICTAL = r"i[ck]tal(?:e[nrs]?|es)?"

# Where entries overlap, the earlier kind wins.
LEXICON = {
    "mimic": Words(
        r"pnes pnea nesz psychogen(?:ic|er?|[oa]|es)? psicogen[oa] dissociative dissoziativer? "
        r"functional funktioneller? (?:non?|not|nicht|nao|niet)\W?epil[e]?(?:pt|tt)"
        r"(?:ic[oa]?|ique|isch(?:er?)?) неэпилептический психогенный",
        "心因性 非癫痫性 非癲癇性 非てんかん性",
    ),
    "mimicry": Words(r"pseudo\W?(?:seizures?|crises?|crisis)"),
    "phase": Words(
        rf"(?:pre/)?(?:pre|prae?|post)\W?(?:{_ICTAL}|seizure|sz|criti(?:que|c[oa])) "
        r"(?:пре|пост)иктальный",
        "[发發発]作[前后後]期? 발작[전후]기?",
    ),
    "background": Words(
        rf"bckg background baseline normal inter\W?(?:{_ICTAL}|criti(?:que|c[oa])) "
        r"интериктальный",
        "[发發発]作[间間][歇欠]?期 발작간기 背景",
    ),
    "type": Words(
        r"(?:fo[ck]al|generali[sz]ed|unknown)\W+onset\b(?=\s+[^\W\d]) "
        r"fo[ck]al(?:er?)? generali[sz](?:ed|ee|ierter?|ada|zata) partial partielle parcial "
        r"parziale (?:absences?|ausencia|assenza)(?!\s(?:of|de?|di)\b) absenz "
        r"(?:a|myo|mio)?(?:t|[ck]l)oni"
        r"(?:c[oa]?|que|sch(?:er?)?) tonicclonic spasms? hypermotor hyperkinetic fia fa "
        r"sub\W?clinical non\W?convulsive convulsive (?:grand|petit)\smal фокальный "
        r"генерализованный",
        "局灶性 全面性 强直 阵挛 失神 焦点 全般",
    ),
    "seizure": Words(
        rf"seizures? siezures? seiz szs? szr {_ICTAL} (?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz "
        r"f\W?btcs? gtcs? btcs tcs fias fas status\sepilepticus "
        # After a number, these are cycles or samples per second.
        r"(?<!\d)(?<!\d\s)[cs]ps(?!\W*\d\d) convulsi(?:ons?|ones|on[ei]) "
        r"convulsao crises? crisis? (?:krampf)?anfall[es]? aanval(?:len)? anfald napad[u]? "
        r"zachvatu? nobet kohtau(?:s|ksen) roham criza припад(?:ок|ка) приступ[аы]? κρισησ?",
        "[发發発]作[期時时]? 발작",
    ),
    "denial": Words(
        r"no none not non without negative neg free frei vrij keine?[nr]? nicht ohne nein "
        r"pas sans aucune? sin ningun[ao]? senza nessun[ao]? sem nao nenhuma? geen niet ingen "
        r"inget brak bez yok нет без не (?:was|is)n['’]?t ruled\sout excluded absence ausencia "
        r"assenza",
        "没有 未见 无 無 非 なし 없음",
    ),
    "start": Words(
        r"start(?:s|ed)? onset begins? beginn beginning began anfang debut inicio inizio comienzo "
        r"poczatek zacatek baslangici? alku aanvang начало εναρξη on(?=\W*\d*$)",
        "开始 開始 起始 시작",
    ),
    "end": Words(
        r"end(?:s|ed|ing|e)? offset stop(?:s|ped)? fin ^fine$ fine(?=\s(?:della\s)?crisi) "
        r"(?<=crisi\s)fine fim "
        r"final(?=\sd[ae]\s) termino einde? slut koniec konec bitisi? loppu termination finished "
        r"конец окончание ληξη (?:off|over|ceased|resolved)(?=\W*\d*$)",
        "结束 結束 終了 终止 종료",
    ),
    "state": Words(
        r"sleep asleep awake wake woke(?:\sup)? drowsy arousal n?rem stage schlaf wach sommeil "
        r"veille sueno vigilia sonno veglia",
        "睡眠 清醒 覚醒",
    ),
    "routine": Words(
        r"art[ie]fa[ck]ts? artefa[ct]to artf muscle movement chewing blinks? eyes? open(?:ed)? "
        r"closed? augen auf zu offen geschlossen yeux ouverts fermes ojos abiertos cerrados occhi "
        r"aperti chiusi photic hyperventilation hv impedances? impd calibration montage filters? "
        r"gain notch recording record rec segment new paused? resumed? "
        r"(?:bad\s|edge\s)?boundary bad\sacq\sskip clip "
        r"note video camera lights stimulus rest spikes? xl\s?spike ieds? (?:sharp|slow)\swaves? "
        r"slowing spindles? \d+\shz",
        "睁眼 闭眼 開眼 閉眼 伪差 伪迹",
    ),
    "sign": Words(
        r"confused staring jerk(?:s|ing)? twitching stiffening shaking automatisms? unresponsive "
        r"arms? legs? hands? head face"
    ),
    "place": Words(
        r"left right l r bilateral temporal frontal parietal occipital central hemisphere lobe "
        r"links rechts gauche droite"
    ),
    "detail": Words(
        r"eeg clinical electrographic electrical electro\W?clinical epileptic epileptischer? "
        r"epileptique epil[e]?(?:pt|tt)ic[oa] эпилептический a?typical simple complex secondary "
        r"secondarily (?:non\W?)?motor (?:un)?aware impaired awareness "
        r"clear(?=\s[^\W\d]) definite activity "
        r"event episode type period phase state",
        "癫痫 癲癇 てんかん 临床 脑电",
    ),
    "filler": Words(
        r"of the an? in on at to with and from during de d(?=['’]) du la des der del della di da "
        r"van w seen observed noted recorded",
        "の 的",
    ),
}
