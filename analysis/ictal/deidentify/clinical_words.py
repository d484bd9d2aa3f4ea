"""The words that may stay in a de-identified text.

The list is closed, and leaves out words that are common names (Mark, Long, Page, May, Sharp).
"""

_SEIZURES = """
seizure seizures seiz sz szr szs ictal interictal preictal postictal inter pre post peri status
epilepticus epileptic epileptiform nonepileptic psychogenic pnes aura event events episode bckg
focal foc generalized generalised gen partial absence tonic clonic atonic myoclonic myoclonus
spasm spasms gtc gtcs fbtcs fias cps sps fnsz gnsz spsz cpsz absz tnsz cnsz tcsz atsz mysz
subclinical clinical electrographic electroclinical convulsion convulsive automatism automatisms
hypermotor motor nonmotor aware unaware impaired awareness unresponsive responsive staring jerk
jerks jerking twitch twitching stiffening shaking evolution spread onset offset start starts
started begin begins end ends ended stop stops stopped possible probable suspected uncertain
anfall anfallsbeginn anfallsende beginn ende kein keine crise debut fin pas crisis inicio crisi
inizio aanval einde geen
"""
_TRACINGS = """
spike spikes polyspike polyspikes wave waves complex discharge discharges rhythmic periodic slow
slowing fast activity burst bursts suppression attenuation background baseline normal abnormal
alpha beta theta delta gamma spindle spindles vertex ied ieds lpd lpds gpd gpds lrda grda pled
pleds hfo left right bilateral diffuse anterior posterior frontal temporal parietal occipital
central hemisphere amplitude frequency artifact artefact artifacts artf noise muscle movement
moving blink blinks blinking chewing swallow cough talking eating eye eyes open opened closed
close head arm leg hand face body turn turning sleep asleep awake drowsy arousal stage rem nrem
apnea hypopnea snore lights photic stimulation stim stimulus response flash hyperventilation hv
augen auf zu offen geschlossen yeux ouverts fermes ojos abiertos cerrados occhi aperti chiusi
"""
_EQUIPMENT = """
eeg ecg ekg emg eog ref avg electrode electrodes channel channels montage impedance calibration
cal filter filters gain notch recording record rec segment new pause paused resume resumed clip
note comment marker trigger button push pressed alarm detection detected video camera boundary
bad gap skip acq xlspike xlevent hp lp hz khz dc ac uv mv ms sec min agagcl ag agcl active
synthetic patient nurse doctor technician medication given test
no not non none without free on off and or of in at to with by from after before during x
"""
_MEDICINES = """
lorazepam diazepam midazolam clonazepam clobazam temazepam benzodiazepine benzo levetiracetam
brivaracetam phenytoin fosphenytoin valproate valproic divalproex sodium acid lacosamide
phenobarbital phenobarbitone phenobarb pentobarbital thiopental thiopentone primidone propofol
ketamine dexmedetomidine clonidine fentanyl remifentanil sufentanil morphine etomidate isoflurane
sevoflurane carbamazepine oxcarbazepine eslicarbazepine lamotrigine topiramate zonisamide
perampanel cenobamate ethosuximide vigabatrin gabapentin pregabalin rufinamide stiripentol
felbamate cannabidiol fenfluramine acetazolamide lidocaine paraldehyde pyridoxine magnesium
glucose dextrose thiamine flumazenil naloxone rocuronium vecuronium cisatracurium melatonin
chloral hydrate caffeine haloperidol quetiapine methylprednisolone prednisolone acth saline oxygen
ativan valium versed dormicum rivotril klonopin keppra briviact dilantin depakote depakine epilim
vimpat luminal diprivan precedex tegretol lamictal topamax tavor buccolam asm aed lzp mdz lev vpa
mg mcg ug kg ml mmol iv im po pr intravenous intranasal buccal rectal oral bolus dose doses load
loading loaded infusion drip rescue med meds sedation sedated sedative anaesthesia anesthesia
administered increased decreased reduced weaned weaning held per hr hour hours minutes seconds
"""
_BEDSIDE = """
suction suctioning suctioned feeding feed care bedside bed bathroom toilet repositioned
physiotherapy physio patting rocking crying vomiting hiccups shivering tremor agitated confused
drooling deviation gaze nystagmus pupils posturing desaturation desat bradycardia tachycardia
intubated extubated ventilator cooling rewarming hypothermia fever pain noxious sternal rub
auditory tactile reactive unreactive reactivity exam examination commands follows mother father
parent family visitor reports reported disconnected reconnected loose fixed reapplied
"""
CLINICAL_WORDS = frozenset((_SEIZURES + _TRACINGS + _EQUIPMENT + _MEDICINES + _BEDSIDE).split())
